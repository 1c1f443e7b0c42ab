"""Whole-second greens, by an integer search that sees re-routing.

Around the current plan every busy link's usage is linear in μ and in all greens, by the exact
derivatives. On that model junctions take turns to make their best whole-second move, and then
an integer programme retimes the junctions that matter most, together. A move is kept only if
the true equilibrium confirms it.
"""

from threading import Event

import numpy as np
from numpy.typing import NDArray

from reservecap._util.highs import Programme
from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.solvers import solve
from reservecap.design.linearised import Linear
from reservecap.design.repair import legal
from reservecap.design.reserve import overflow, reserve
from reservecap.network.signals import Signals

GAIN = 1e-7  # the least part of μ that is worth a move
JOINT_STAGES = 16  # the size of the integer programme
CYCLE_REACH = 8  # seconds by which one move may change a cycle


class Judge:
    """What a plan carries in the paper's problem, where only capacity limits it."""

    SHARPNESS: tuple[float, ...] = (300, 1000, 1000, 3000)  # of the soft maximum, sweep by sweep

    def carried(self, near: Equilibrium, greens: NDArray) -> Equilibrium | None:
        return reserve(near.model, greens)

    def linear(self, state: Equilibrium) -> Linear:
        return Linear.at(state)


def whole_seconds(
    ideal: Equilibrium,
    stop: Event,
    enough: float = np.inf,
    judge: Judge | None = None,
    start: Equilibrium | None = None,
) -> Equilibrium:
    """The best whole-second plan found near a continuous one, at the μ that it carries.

    The search begins at `start`, or else at plain rounding, and ends once it carries `enough`.
    """
    judge, signals = judge or Judge(), ideal.model.signals.in_whole_seconds()
    plain = legal(signals, ideal.greens, whole=True)
    best = start or reserve(ideal.model, plain)
    linear = judge.linear(ideal)

    def offer(greens: NDArray) -> bool:
        nonlocal best, linear
        if np.array_equal(greens, best.greens):
            return False
        if overflow(solve(best.model, greens, best.mu * (1 + GAIN), best)).max() > 0:
            return False
        if (trial := judge.carried(ideal, greens)) is None or trial.mu <= best.mu:
            return False
        best, linear = trial, judge.linear(trial)
        return True

    def going() -> bool:
        return best.mu < enough and not stop.is_set()

    for _ in range(12):
        if not going() or not any(map(offer, take_turns(linear, signals, best.greens, judge))):
            if linear.state is best:
                break
            linear = judge.linear(best)
    for reach in (12, 3, 1):
        for _ in range(6):
            if not going() or not offer(retime_together(linear, signals, reach)):
                break
    return adopt(best, plain, min(enough, best.mu * (1 - GAIN)), judge)


def nearby_greens(signals: Signals, junction: int, greens: NDArray) -> NDArray:
    """A junction's legal greens nearby: another cycle, then a second added, taken or passed on."""
    stages = slice(*signals.first[junction : junction + 2])
    now, group = greens[stages], signals.group[junction]
    low, high = (bound[group] - signals.intergreen[stages].sum() for bound in signals.cycle_range())
    if (signals.group == group).sum() > 1:
        low = high = now.sum()
    totals = (now.sum() + np.arange(-CYCLE_REACH, CYCLE_REACH + 1)).clip(low, high)
    scaled = np.maximum(
        np.rint(np.unique(totals)[:, None] * now / now.sum()), signals.min_green[stages]
    )
    units = np.eye(len(now) + 1, len(now))
    nudges = (units[:, None] - units).reshape(-1, len(now))
    moves = (scaled[:, None] + nudges).reshape(-1, len(now))
    legal = (moves >= signals.min_green[stages]).all(1)
    return moves[legal & (moves.sum(1) > low - 1e-6) & (moves.sum(1) < high + 1e-6)]


def take_turns(linear: Linear, signals: Signals, start: NDArray, judge: Judge) -> list[NDArray]:
    """Plans to try, boldest first, from each junction in turn lowering a soft maximum of excess."""
    greens, path = start.copy(), []
    excess = linear.excess + linear.slopes @ (greens - linear.state.greens)
    moves = [nearby_greens(signals, j, start) for j in range(len(signals.junctions))]
    for sharpness in judge.SHARPNESS:
        for j, options in enumerate(moves):
            stages = slice(*signals.first[j : j + 2])
            slopes, changes = linear.slopes[:, stages], options - greens[stages]
            swing = abs(slopes) @ abs(changes).max(0)
            rows = (excess + swing > excess.max() - 8 / sharpness) & (swing > 1e-6)
            weight = np.exp(sharpness * (excess - excess.max()))
            after = excess[rows] - excess.max() + changes @ slopes[rows].T
            gain = weight[rows].sum() - np.exp((sharpness * after).clip(-50, 50)).sum(1)
            # Each second of change must earn its place, or idle junctions would wander.
            gain = gain / (weight.sum() * sharpness) - 1e-5 * abs(changes).sum(1)
            if gain.max() > 0:
                excess += slopes @ changes[gain.argmax()]
                greens[stages] = options[gain.argmax()]
                path.append(greens.copy())
    return [path[(len(path) - 1) >> halvings] for halvings in range(len(path).bit_length())]


def retime_together(linear: Linear, signals: Signals, reach: int) -> NDArray:
    """The integer programme's best plan, within `reach` seconds of each green."""
    greens = linear.state.greens
    weight = np.exp(1000 * (linear.excess - linear.excess.max())).clip(
        1e-3 * (linear.excess > -0.02)
    )
    matter = signals.total(weight @ abs(linear.slopes))
    order = np.argsort(-matter, kind="stable")
    sizes = np.diff(signals.first)[order]
    chosen = order[np.cumsum(sizes) - sizes < JOINT_STAGES]
    free = np.isin(signals.junction, chosen)
    slopes = linear.slopes[:, free]
    rows = linear.excess + reach * abs(slopes).sum(1) > -0.05

    # The variables are the change in each free green, then in each cycle, then μ's in 1/1000.
    groups, group = np.unique(signals.group[chosen], return_inverse=True)
    low, high = (bound[groups] for bound in signals.cycle_range())
    cycles = np.zeros(len(groups))
    cycles[group] = signals.cycles(greens)[chosen]
    held = np.isin(groups, np.delete(signals.group, chosen))
    excess, none = 1000 * linear.excess[rows], np.zeros(len(chosen))
    programme = Programme(
        np.r_[excess - np.inf, none], np.r_[-excess, none], mip_max_nodes=300, mip_rel_gap=1e-3
    )
    member = chosen[:, None] == signals.junction[free]
    shorter = (signals.min_green - greens)[free].clip(-reach)
    programme.add(np.r_[1000 * slopes[rows], member], 0, shorter, reach, integer=True)
    member = np.r_[np.zeros((len(excess), len(groups))), -np.eye(len(groups))[group]]
    programme.add(member, 0, *(((end - cycles) * ~held).round() for end in (low, high)))
    programme.add(np.r_[excess * 0 + 1, none][:, None], 1, -1000, 50)
    better = greens.copy()
    if (found := programme.solve()) and found[0][-1] > 1000 * (GAIN - max(linear.excess.max(), 0)):
        better[free] += found[0][: free.sum()].round()
    return better


def adopt(best: Equilibrium, other: NDArray, mu: float, judge: Judge | None = None) -> Equilibrium:
    """Give junctions the greens `other`, where that lowers delay and carries `mu`."""
    model, greens, signals = best.model, best.greens, best.model.signals
    now = model.at_todays_demand
    full, today = solve(model, greens, mu, best), solve(now, greens, 1.0, best)
    changed = np.flatnonzero(signals.total(abs(greens - other)))
    shared = np.flatnonzero(np.bincount(signals.group) > 1)
    groups = [signals.group[signals.junction] == group for group in shared]
    for own in [signals.junction == j for j in changed] + groups:
        trial = np.where(own, other, greens)
        if signals.faults(trial) or overflow(solve(model, trial, mu, full)).max() > 0:
            continue
        if (lower := solve(now, trial, 1.0, today)).delay < today.delay:
            greens, today = trial, lower
    tidy = best if greens is best.greens else (judge or Judge()).carried(best, greens)
    return tidy if tidy and tidy.mu >= mu * (1 - 1e-9) else best
