"""Plans with their offsets, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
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
    reach: float  # the μ that its signals carry: more, if a link without one fills first
    offsets: NDArray
    platoons: Platoons  # at today's demand
    delay: float  # in the platoon model
    adrift: int  # pairs of signals that can block each other and have different cycles

    def with_offsets(self, offsets: NDArray) -> "Coordinated":
        delay = self.platoons.delay(self.platoons.state.greens, offsets)
        return replace(self, offsets=offsets, delay=delay)


def loads(full: Equilibrium) -> list[Load]:
    """What offsets are chosen for: low delay today, and no blocking today or under `full`."""
    today = solve(full.model.at_todays_demand, full.greens, 1.0, full)
    return [Load(Platoons(today), 1.0, BLOCKED), Load(Platoons(full), 0.0, BLOCKED)]


def coordinate(mu: float, top: Equilibrium, given: NDArray | None, stop: Event) -> Coordinated:
    """The best offsets for a plan that carries `mu`, and whose signals must pass `top`."""
    weighed, greens = loads(top), top.greens
    today, full = (load.platoons for load in weighed)
    offsets = best_offsets(weighed, greens, given, stop)
    cycles = full.signals.cycles(greens).round(SAME_CYCLE)[full.neighbours()[0]]
    adrift = int((close_pairs(full, greens) & (cycles[:, 0] != cycles[:, 1])).sum())
    return Coordinated(mu, top.mu, offsets, today, today.delay(greens, offsets), adrift)


def preferred(plans: Sequence[Coordinated], limit: float, least_mu: float | None) -> Coordinated:
    """The plan of least delay, among those that pass each of these tests that any passes.

    Its delay is within `limit`, and it carries `least_mu`. It leaves the fewest close signals
    adrift, whose loss of capacity μ does not show. Its μ, and then its reach, are nearly the best
    that remain, unless `least_mu` is None: then the goal is not capacity.
    """
    plans = [plan for plan in plans if plan.delay <= limit] or plans
    plans = [plan for plan in plans if plan.mu >= (least_mu or 0) * (1 - 1e-6)] or plans
    plans = [plan for plan in plans if plan.adrift == min(other.adrift for other in plans)]
    for measure in map(attrgetter, () if least_mu is None else ("mu", "reach")):
        enough = max(map(measure, plans)) * (1 - MU_TOLERANCE)
        plans = [plan for plan in plans if measure(plan) >= enough]
    return min(plans, key=lambda plan: plan.delay)
