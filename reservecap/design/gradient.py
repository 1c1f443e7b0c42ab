"""The best plan by exact derivatives: several starts, low delay, whole seconds, and all routes."""

from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap._util.progress import bar
from reservecap._util.threads import each
from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.model import Model
from reservecap.design.augmented_lagrangian import AugmentedLagrangian, Round
from reservecap.design.baselines import equal_splits
from reservecap.design.repair import legal
from reservecap.design.reserve import reserve, reserve_with_all_routes
from reservecap.design.rounding import whole_seconds

# A soft start lets traffic move across the whole network; a stiff one stays near its start.
BROAD = [Round(1, 15), Round(3, 20), Round(10, 25), Round(30, 30)]
NEAR = [Round(10, 25), Round(10, 30), Round(30, 30)]
# These rounds also weigh delay, which settles the junctions that μ does not care about.
TIDY = [Round(3, 30, 0.05), Round(10, 50, 0.02), Round(10, 40, 0.002)]
FINISH = [Round(10, 100), Round(30, 100), Round(100, 60), Round(300, 40)]
# Prices settle in long, soft rounds; a stiff one multiplies what error is left into them.
EXACT = [Round(10, 400, exact=True)] * 10
EXACT += [Round(stiffness, 150, exact=True) for stiffness in [100] * 4 + [1000] * 2]
SMALL = 40  # stages, up to which the search can afford to be exact
ROUTE_ROUNDS = 5


class Optimum(NamedTuple):
    """The plan to use, and the continuous optimum whose prices explain it."""

    plan: Equilibrium
    ideal: Equilibrium
    priced: list[tuple[Equilibrium, NDArray]]


def best_plan(model: Model, seed: int, starts: int, whole: bool, stop: Event) -> Optimum:
    """The plan with the greatest reserve capacity found, on a route set closed at its answer."""
    small = len(model.signals.junction) <= SMALL
    with bar(4, "Optimising") as progress:
        climb = _best_start(model, seed, starts, stop)
        progress.update()
        climb.run(TIDY).run(FINISH, until=1e-7)
        progress.update()
        plan = ideal = _settled(climb, small)
        progress.update()
        for left in reversed(range(ROUTE_ROUNDS)):
            plan = whole_seconds(plan, stop) if whole else plan
            closed = reserve_with_all_routes(plan.model, plan.greens)
            # In a large network new routes keep trickling in; stop when they no longer matter,
            # and leave a slight loss to the integer search.
            loss = np.inf if small else 1 - closed.mu / plan.mu
            if closed.model is plan.model or loss < 2e-3 or not left or stop.is_set():
                break
            if whole and loss < 0.02:
                plan = closed
            else:
                climb.model = closed.model
                plan = ideal = _settled(climb.run(FINISH[1:], until=1e-7), small)
    return Optimum(closed, ideal, list(zip(climb.states, climb.prices, strict=True)))


def _best_start(model: Model, seed: int, starts: int, stop: Event) -> AugmentedLagrangian:
    """Climb part of the way from today's plan, equal splits and random plans; keep the best."""
    signals, rng = model.signals, np.random.default_rng(seed)
    plans = [] if signals.today is None else [legal(signals, signals.today, whole=False)]
    plans += [equal_splits(signals), *(signals.random_plan(rng) for _ in range(starts))]
    first = AugmentedLagrangian(reserve(model, plans[0]), stop).run([*BROAD, BROAD[-1]])

    def another(index: int) -> AugmentedLagrangian:
        start = reserve(first.model, plans[index])
        return AugmentedLagrangian(start, stop).run(NEAR if index % 2 else BROAD, grow=False)

    others = each(another, range(1, starts), first.model.heavy)
    # A later start must be clearly better, so that noise does not decide.
    return max([first, *others], key=lambda climb: climb.promise + 1e-4 * (climb is first))


def _settled(climb: AugmentedLagrangian, exact: bool) -> Equilibrium:
    """The climb's plan at its true reserve capacity, with any hump below its μ guarded against."""
    for guards in range(6, -1, -1):
        if exact:
            climb.run(EXACT, until=1e-7)
        if climb.state.model is not climb.model:  # the last round found routes
            climb.run(FINISH[2:], grow=False, until=1e-7)
        state = reserve(climb.model, climb.state.greens)
        if not guards or climb.stop.is_set() or not climb.guard_hump(state):
            break
        climb.run(FINISH, until=1e-7)
    return state
