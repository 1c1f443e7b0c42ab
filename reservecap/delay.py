"""The paper's future work: the plan with least delay at today's demand that still carries a μ."""

from threading import Event

import numpy as np

from reservecap.climb import Climb, Round
from reservecap.equilibrium import Equilibrium, solve
from reservecap.progress import bar
from reservecap.reserve import reserve
from reservecap.whole import whole_seconds

ROUNDS = [Round(stiffness, 100, 1.0) for stiffness in (3, 10, 30, 100, 300, 1e3, 1e3, 3e3, 3e3)]


def base_delay(state: Equilibrium) -> float:
    """The total delay of the state's plan at today's demand."""
    return solve(state.model, state.greens, 1.0, state).delay


def least_delay(safe: Equilibrium, mu: float, whole: bool, stop: Event) -> Equilibrium:
    """A plan of low delay that carries `mu`, never worse than `safe`, which does carry it.

    Both are at their reserve capacity, and on the same route set.
    """
    model, found = safe.model, [safe]
    for margin in (1e-5, 1e-3, 4e-3, 1.5e-2):
        aim = min(mu * (1 + margin), safe.mu)
        climb = Climb(solve(model, safe.greens, aim, safe), stop, hold_mu=True)
        state = reserve(model, climb.run(ROUNDS, grow=False, until=1e-7).state.greens)
        if climb.guard_hump(state):
            state = reserve(model, climb.run(ROUNDS, grow=False, until=1e-7).state.greens)
        if whole:
            state = whole_seconds(climb.state, stop, enough=mu)
        if state.mu >= mu:
            found.append(state)
        if state.mu >= mu or aim == safe.mu or stop.is_set():
            break
    return min(found, key=base_delay)


def frontier(
    best: Equilibrium, points: int, whole: bool, stop: Event
) -> list[tuple[float, Equilibrium]]:
    """Required multipliers and their plans, from the plan of least delay up to `best`."""
    lowest = least_delay(best, best.mu / 100, whole, stop)
    # The curve steepens toward the best μ, so the points crowd there.
    required = best.mu - (best.mu - lowest.mu) * np.linspace(0, 1, points) ** 1.5
    plans = [best]
    with bar(points - 1, "Capacity against delay") as progress:
        for mu in required[1:-1]:
            plans.append(least_delay(plans[-1], mu, whole, stop))
            progress.update()
    plans.append(min(plans[-1], lowest, key=base_delay))
    return list(zip(required, plans, strict=True))[::-1]
