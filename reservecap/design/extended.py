"""The gradient method on a problem with more variables or limits than the paper's.

It starts from the answer to the paper's problem and climbs as `gradient` does. Whole numbers
come last: lanes by branch and bound, then greens, after which the rest is climbed again.
"""

from copy import copy
from dataclasses import replace
from threading import Event

import numpy as np

from reservecap._util.progress import bar
from reservecap._util.threads import each
from reservecap.assignment.equilibrium import Equilibrium
from reservecap.design.augmented_lagrangian import AugmentedLagrangian
from reservecap.design.feasible import ProblemJudge, carried, with_routes
from reservecap.design.gradient import (
    BROAD,
    EXACT,
    FINISH,
    NEAR,
    ROUTE_ROUNDS,
    SMALL,
    TIDY,
    Optimum,
    starting_plans,
)
from reservecap.design.limits import Problem
from reservecap.design.reserve import reserve
from reservecap.design.rounding import whole_seconds
from reservecap.design.variables import Block, Multiplier, Point

NODES = 300  # of branch and bound on a small network; a large one dives a few steps and rounds
DIVE = 2


def best_design(
    problem: Problem, plain: Equilibrium, seed: int, starts: int, whole: bool, stop: Event
) -> Optimum | None:
    """The best answer found, or None if none is within the limits. `plain` solves the paper's."""
    signals = plain.model.signals
    small = len(signals.junction) <= SMALL
    with bar(4, "Optimising further") as progress:
        climb = _best_start(problem, plain, seed, starts if small else 1, stop)
        progress.update()
        climb.run(TIDY).run(FINISH, until=1e-7)
        progress.update()
        climb = _whole_numbers(climb, small)
        found = [ideal := _settled(climb, small)]
        progress.update()
        if whole and problem.retime:
            found = [_whole_greens(climb, small)]
    # The search is local, so it must also beat the plans that are known.
    known = [plain.greens, signals.today]
    for greens in known:
        if greens is not None and not signals.faults(greens) and not (whole and (greens % 1).any()):
            state = reserve(plain.model.on(climb.routes), greens)
            found.append(_closed(problem, carried(problem, problem.demand.even(state), state)))
    best = _best(*found)
    return None if best is None else Optimum(best, ideal or best, climb.priced)


def _best(*states: Equilibrium | None) -> Equilibrium | None:
    return max(filter(None, states), key=lambda state: state.mu, default=None)


def _closed(problem: Problem, state: Equilibrium | None) -> Equilibrium | None:
    return state and with_routes(problem, state)


def _best_start(
    problem: Problem, plain: Equilibrium, seed: int, starts: int, stop: Event
) -> AugmentedLagrangian:
    first = AugmentedLagrangian(plain, stop, problem).run([*BROAD, BROAD[-1]])
    model = plain.model.on(first.routes)
    plans = starting_plans(model.signals, seed, starts) if problem.retime else []

    def another(index: int) -> AugmentedLagrangian:
        climb = AugmentedLagrangian(reserve(model, plans[index]), stop, problem)
        return climb.run(BROAD if index % 2 else NEAR, grow=False).run(FINISH[:2], grow=False)

    others = each(another, range(min(starts - 1, len(plans))), model.heavy)
    first.run(FINISH[:2] if others else [], grow=False)
    return max([first, *others], key=lambda climb: climb.promise + 1e-5 * (climb is first))


def _whole_numbers(root: AugmentedLagrangian, small: bool) -> AugmentedLagrangian:
    """Branch and bound, depth first, on the block that has whole numbers."""
    blocks = root.problem.blocks
    place = next(
        (n for n, block in enumerate(blocks) if block.rounded(root.point) is not block), -1
    )
    if place < 0:
        return root

    def narrowed(parent: AugmentedLagrangian, block: Block) -> AugmentedLagrangian:
        child = copy(parent)
        child.problem = replace(root.problem, blocks=(*blocks[:place], block, *blocks[place + 1 :]))
        return child.run([*NEAR[:1], *FINISH[: 3 if small else 2]], grow=not small, until=1e-6)

    def rounded(node: AugmentedLagrangian) -> AugmentedLagrangian:
        return narrowed(node, node.problem.blocks[place].rounded(node.point))

    best, node = rounded(root), root
    waiting = [(root, block) for block in blocks[place].branches(root.point)[::-1]]
    for _ in range(NODES if small else DIVE):
        waiting = [item for item in waiting if item[0].promise > best.promise + 1e-5]
        if not waiting or root.stop.is_set():
            break
        node = narrowed(*waiting.pop())
        branches = node.problem.blocks[place].branches(node.point)
        waiting += [(node, block) for block in branches[::-1]]
        if not branches and node.promise > best.promise:
            best = max(best, rounded(node), key=lambda climb: climb.promise)
    if waiting:
        best = max(best, rounded(node), key=lambda climb: climb.promise)
    return best.run(TIDY[1:]).run(FINISH, until=1e-7)


def _settled(climb: AugmentedLagrangian, exact: bool) -> Equilibrium | None:
    """The climb's answer within all limits, guarded against humps, with the routes it generates."""
    best = None
    for _ in range(ROUTE_ROUNDS):
        climb.run(EXACT if exact else [], until=1e-8)
        climb.run(FINISH[2:] if climb.state.model.routes is not climb.routes else [], grow=False)
        first_full = reserve(climb.state.model, climb.state.greens)
        if not climb.guard_hump(first_full) or climb.stop.is_set():
            state = _closed(climb.problem, carried(climb.problem, climb.point, climb.state))
            best = _best(best, state)
            if climb.stop.is_set() or (
                state and state.mu > climb.state.mu * (1 - (1e-6 if exact else 3e-3))
            ):
                break
            # Less growth does not relieve every limit, so stay further inside them.
            over = [
                e.max()
                for e, limit in zip(climb.excess, climb.limits, strict=True)
                if not limit.KEPT
            ]
            climb.margin = 2 * max(climb.margin, *over, 1e-7)
            climb.routes = state.model.routes if state else climb.routes
        climb.run(FINISH[1:], until=1e-7)
    return best


def _whole_greens(climb: AugmentedLagrangian, small: bool) -> Equilibrium | None:
    """Round the greens with all else held, then climb all else with the greens held."""
    problem, best = climb.problem, None
    limits = tuple(limit for limit in problem.limits if not limit.KEPT)
    judge = ProblemJudge(replace(problem, demand=problem.demand.roughly(), limits=limits))
    for margin in (2e-3, 1e-2, 0):
        if (start := judge.first(climb.state)) or not margin:
            break
        climb = copy(climb)
        climb.margin += margin
        climb.run(FINISH[1:], grow=False)
    for _ in range(3 if small else 1):
        if start is None:
            break
        state = whole_seconds(climb.state, climb.stop, judge=judge, start=start)
        if best and np.array_equal(state.greens, best.greens):
            break
        if isinstance(problem.demand, Multiplier) and not problem.blocks:
            return _closed(problem, state) or state
        climb = copy(climb)
        climb.problem, climb.margin = replace(problem, retime=False), 0.0
        climb.point = climb.point._replace(greens=state.greens)
        exact = _closed(problem, carried(problem, Point.of(state), state))
        best = _best(best, exact, _settled(climb.run(FINISH, until=1e-7), small))
        start = best and judge.carried(climb.state, best.greens)
    return best
