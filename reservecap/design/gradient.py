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
from reservecap.design.limits import Priced
from reservecap.design.repair import legal
from reservecap.design.reserve import reserve, reserve_with_all_routes
from reservecap.design.rounding import whole_seconds
from reservecap.network.signals import Signals

# The rounds of a search: (stiffness, iterations, weight of delay). Any of them ends at a local
# optimum given time; these were fitted for speed, on generated towns. Prices sum to about 1, so
# at stiffness ρ a round leaves links over capacity by at most about 1/ρ.
#
# Soft rounds let traffic move across the whole network, and so can leave the start's valley.
BROAD = [Round(1, 15), Round(3, 20), Round(10, 25), Round(30, 30)]
# Every other start is stiff from the first, to try the valley that it is in.
NEAR = [Round(10, 25), Round(10, 30), Round(30, 30)]
# A fading weight on delay settles the junctions that μ does not care about.
TIDY = [Round(3, 30, 0.05), Round(10, 50, 0.02), Round(10, 40, 0.002)]
# Stiffening rounds remove the last excess. They shorten, since each starts nearer its end.
FINISH = [Round(10, 100), Round(30, 100), Round(100, 60), Round(300, 40)]
# Prices settle in long, soft rounds; a stiff one multiplies what error is left into them.
EXACT = [Round(10, 400, exact=True)] * 10
EXACT += [Round(stiffness, 150, exact=True) for stiffness in [100] * 4 + [1000] * 2]
SMALL = 40  # stages, up to which the search can afford to be exact
ROUTE_ROUNDS = 5  # searches, each on the routes that the last one's answer generated


class Optimum(NamedTuple):
    """The plan to use, and the continuous optimum whose prices explain it."""

    plan: Equilibrium
    ideal: Equilibrium
    priced: Priced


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
                climb.routes = closed.model.routes
                plan = ideal = _settled(climb.run(FINISH[1:], until=1e-7), small)
    return Optimum(closed, ideal, climb.priced)


def starting_plans(signals: Signals, seed: int, starts: int) -> list[NDArray]:
    """Today's plan, equal splits, and random plans."""
    rng = np.random.default_rng(seed)
    plans = [] if signals.today is None else [legal(signals, signals.today, whole=False)]
    return [*plans, equal_splits(signals), *(signals.random_plan(rng) for _ in range(starts))]


def _best_start(model: Model, seed: int, starts: int, stop: Event) -> AugmentedLagrangian:
    """Climb part of the way from each start, and keep the best."""
    plans = starting_plans(model.signals, seed, starts)
    first = AugmentedLagrangian(reserve(model, plans[0]), stop).run([*BROAD, BROAD[-1]])

    gathered = model.on(first.routes)

    def another(index: int) -> AugmentedLagrangian:
        start = reserve(gathered, plans[index])
        return AugmentedLagrangian(start, stop).run(NEAR if index % 2 else BROAD, grow=False)

    others = each(another, range(1, starts), gathered.heavy)
    # A later start must be clearly better, so that noise does not decide.
    return max([first, *others], key=lambda climb: climb.promise + 1e-4 * (climb is first))


def _settled(climb: AugmentedLagrangian, exact: bool) -> Equilibrium:
    """The climb's plan at its true reserve capacity, with any hump below its μ guarded against."""
    for guards in range(6, -1, -1):
        if exact:
            climb.run(EXACT, until=1e-7)
        if climb.state.model.routes is not climb.routes:  # the last round found routes
            climb.run(FINISH[2:], grow=False, until=1e-7)
        state = reserve(climb.state.model.on(climb.routes), climb.state.greens)
        if not guards or climb.stop.is_set() or not climb.guard_hump(state):
            break
        climb.run(FINISH, until=1e-7)
    return state
