"""The gradient method on a problem with more variables or limits than the paper's.

It starts from the answer to the paper's problem and climbs as `gradient` does. Whole numbers
come last: lanes by branch and bound, then greens, after which the rest is climbed again.
"""

from copy import copy
from dataclasses import replace
from threading import Event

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
ROOM = (0, 0.002, 0.008, 0.03)  # left for rounding, which usually costs under 0.5%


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
    """Round the greens with all else held, then climb all else with the greens held.

    Rounding wins back feasibility by scaling all demand down. Where that cannot do it (a pair
    would fall below today's trips, or the limit is on today's delay) the climb first leaves room.
    """
    problem, best = climb.problem, None
    judge = ProblemJudge(Problem(limits=tuple(one for one in problem.limits if not one.KEPT)))
    uneven = not isinstance(problem.demand, Multiplier)
    for room in ROOM[uneven + (uneven and not small) :]:
        ideal = copy(climb)
        if room:
            ideal.problem = replace(problem, demand=problem.demand.padded(room))
            ideal.margin += 0 if uneven else room
            ideal.run(FINISH[1:3], grow=False)
        if (start := judge.first(ideal.state)) is None:
            continue
        state = whole_seconds(ideal.state, climb.stop, judge=judge, start=start)
        for _ in range(ROUTE_ROUNDS):  # routes that the rounded plan generates may cost it dear
            closed = with_routes(judge.problem, state)
            if closed is None or closed.mu > state.mu * (1 - 2e-3):
                break
            state = whole_seconds(closed, climb.stop, judge=judge, start=closed)
        best = _best(best, _with_greens(climb, state, small))
        enough = not uneven or (state.mu * (1 + room) >= ideal.state.mu and not small)
        if climb.stop.is_set() or (best and enough):
            break
    return best


def _with_greens(climb: AugmentedLagrangian, state: Equilibrium, small: bool) -> Equilibrium | None:
    """The best answer under the greens of `state`."""
    problem, held = climb.problem, copy(climb)
    as_it_is = _closed(problem, carried(problem, Point.of(state), state))
    if isinstance(problem.demand, Multiplier) and not problem.blocks:
        return as_it_is
    held.problem, held.margin = replace(problem, retime=False), 0.0
    held.routes = (as_it_is or state).model.routes
    held.point = held.point._replace(greens=state.greens)
    return _best(as_it_is, _settled(held.run(FINISH, until=1e-7), small))
