"""Plans with their offsets, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event

from numpy.typing import NDArray

from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.solvers import solve
from reservecap.design.coordination.groups import close_pairs
from reservecap.design.coordination.offsets import Load, best_offsets
from reservecap.design.coordination.platoons import SAME_CYCLE, Platoons

MU_TOLERANCE = 0.01  # the part of μ that a plan may give up for less delay
BLOCKED = 0.02  # hours charged for a vehicle that finds the road ahead full: about a cycle


@dataclass(frozen=True, eq=False)
class Coordinated:
    mu: float
    offsets: NDArray
    platoons: Platoons  # at today's demand
    delay: float  # in the platoon model
    adrift: int  # pairs of signals that can block each other and have different cycles


def at_todays_demand(state: Equilibrium, greens: NDArray) -> Equilibrium:
    return solve(state.model.at_todays_demand, greens, 1.0, state)


def loads(state: Equilibrium, mu: float | None) -> list[Load]:
    """What offsets are chosen for: low delay today, and no blocking today or at capacity.

    `state` is a plan at its reserve capacity, and `mu` any lower demand that is enough.
    """
    full = state if mu is None else solve(state.model, state.greens, mu, state)
    today = at_todays_demand(state, state.greens)
    return [Load(Platoons(today), 1.0, BLOCKED), Load(Platoons(full), 0.0, BLOCKED)]


def coordinate(
    state: Equilibrium, mu: float | None, given: NDArray | None, stop: Event
) -> Coordinated:
    """The best offsets for a plan at its reserve capacity."""
    weighed, greens = loads(state, mu), state.greens
    today, full = (load.platoons for load in weighed)
    offsets = best_offsets(weighed, greens, given, stop)
    cycles = full.signals.cycles(greens).round(SAME_CYCLE)[full.neighbours()[0]]
    adrift = close_pairs(full, greens) & (cycles[:, 0] != cycles[:, 1])
    return Coordinated(state.mu, offsets, today, today.delay(greens, offsets), int(adrift.sum()))


def preferred(plans: Sequence[Coordinated], limit: float, for_capacity: bool) -> Coordinated:
    """The plan of least delay, among those that pass each of these tests that any passes.

    Its delay is within `limit`. It leaves the fewest close signals adrift, whose loss of capacity
    μ does not show. If the goal is capacity, its μ is nearly the best that remains.
    """
    plans = [plan for plan in plans if plan.delay <= limit * (1 + 1e-6)] or plans
    plans = [plan for plan in plans if plan.adrift == min(other.adrift for other in plans)]
    enough = max(plan.mu for plan in plans) * (1 - MU_TOLERANCE) if for_capacity else 0
    return min((plan for plan in plans if plan.mu >= enough), key=lambda plan: plan.delay)
