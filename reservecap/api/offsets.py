"""Common cycles and offsets, once the greens are found."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from reservecap._util.errors import InputError
from reservecap.api.search import NO_PLAN_WITHIN_DELAY, Search
from reservecap.assignment.equilibrium import Equilibrium
from reservecap.design.coordination.groups import Group, find_groups, sharing, tied
from reservecap.design.coordination.plans import (
    MU_TOLERANCE,
    Coordinated,
    at_todays_demand,
    coordinate,
    loads,
    preferred,
)
from reservecap.design.coordination.platoons import Platoons
from reservecap.design.reserve import reserve_with_all_routes
from reservecap.network import Network
from reservecap.network.offsets import given_offsets
from reservecap.network.signals import SLACK
from reservecap.results import Result


def with_given_offsets(result: Result) -> Result:
    """The result of `assign` or `capacity`, with the offsets of its network's plan."""
    junctions = result.equilibrium.model.signals.junctions
    return replace(result, offsets=given_offsets(result.network.plan, junctions))


def with_offsets(result: Result, search: Search, choose: bool, keep: bool) -> Result:
    """The result with offsets. `choose` and `keep` are the options `offsets` and `keep_offsets`."""
    if choose and keep:
        raise InputError("Offsets cannot be both chosen and kept. Leave out one of the options.")
    signals = search.model.signals
    given = given_offsets(search.network.plan, signals.junctions)
    timed = given is not None or _from_sumo(search.network)
    common = len(signals.cycle_range()[0]) < len(signals.junctions)
    if not signals.junctions or not (timed or choose or (common and not keep)):
        return result
    if not len(Platoons(result.equilibrium).neighbours()[0]):
        note = "No traffic passes from one signal to another, so offsets change nothing."
        return replace(result, offsets=given).adding(*[note] * choose)
    today = None
    if signals.today is not None:
        today = Platoons(at_todays_demand(result.equilibrium, signals.today))
    groups = sharing(today, today.state.greens, given) if today and timed else []
    if keep:
        return _kept(result, search, groups, given)

    limit = np.inf
    if today and search.network.settings.delay_limit == "today":
        limit = today.delay(today.state.greens, given)
    timing = partial(coordinate, mu=search.required_mu, given=given, stop=search.stop)
    found = {timing(result.equilibrium): result}
    if not common and (signals.min_cycle < signals.max_cycle).any():
        found |= {timing(other.equilibrium): other for other in _regrouped(result, search, groups)}
    if min(plan.delay for plan in found) > limit and (old := _todays_greens(result, search)):
        found[timing(old.equilibrium)] = old
    best = preferred(list(found), limit, search.required_mu is None)
    return _explained(found[best], best, result.mu, today, given)


def _from_sumo(network: Network) -> bool:
    return network.source is not None and network.source.suffix.lower() == ".sumocfg"


def _regrouped(free: Result, search: Search, todays: list[Group]) -> Iterator[Result]:
    """The best greens for the groups that promise most, and for today's."""
    mu = search.required_mu or free.mu * (1 - MU_TOLERANCE / 2)
    weighed = loads(free.equilibrium, search.required_mu)
    groups = find_groups(weighed, mu, search.whole, search.stop)
    pinned = _under(free, search, groups, pinned=True)
    others = [pinned]
    if search.required_mu is None and (not pinned or pinned.mu < mu):
        others.append(_under(free, search, groups, pinned=False))
    if todays != groups:
        others.append(_under(free, search, todays, pinned=True))
    return (other for other in others if other and other is not free)


def _under(free: Result, search: Search, groups: list[Group], pinned: bool) -> Result | None:
    """The search again with each group on one cycle; None if that has no answer."""
    asked = search.model.signals
    signals = tied(asked, groups, pinned)
    if not signals.faults(free.equilibrium.greens):
        return free
    low, high = signals.cycle_range()
    if search.stop.is_set() or (low > high + SLACK).any():
        return None
    try:
        if search.whole:
            signals.in_whole_seconds()
        result = search.run(signals)
    except InputError:
        return None
    if NO_PLAN_WITHIN_DELAY in set(result.notes) - set(free.notes):
        return None
    # The user did not ask for these rules, so baselines and bounds must not be held to them.
    state = replace(result.equilibrium, model=replace(result.equilibrium.model, signals=asked))
    notes = result.notes if search.required_mu is None else free.notes
    strongest = free.strongest or (None if search.options.named else free.equilibrium)
    return replace(result, equilibrium=state, notes=notes, strongest=strongest)


def _todays_greens(free: Result, search: Search) -> Result | None:
    """Today's greens, if they meet all that was asked."""
    greens = search.model.signals.today
    if greens is None or search.model.signals.faults(greens) or search.options.named:
        return None
    state = reserve_with_all_routes(free.equilibrium.model, greens)
    if (search.whole and (greens % 1).any()) or state.mu < (search.required_mu or 0):
        return None
    note = "Today's greens are kept: with platoons counted, all others found had more delay."
    return Result(search.network, free.method, state, (note,))


def _kept(free: Result, search: Search, groups: list[Group], given: NDArray | None) -> Result:
    """Today's offsets. They keep their meaning only on today's cycles, so the groups keep those."""
    result = _under(free, search, groups, pinned=True)
    if result is None:
        note = (
            "Today's offsets are kept, but no plan was found on the cycles that they were made "
            "for. They may no longer give a green wave."
        )
        return replace(free, offsets=given).adding(*[note] * (not search.stop.is_set()))
    note = (
        "Today's offsets are kept, and so is the cycle of the signals that they coordinate: "
        f"{_listed(result.equilibrium, groups)}. {_cost(result.mu, free.mu)}"
    )
    return replace(result, offsets=given).adding(*[note] * bool(groups))


def _explained(
    result: Result, plan: Coordinated, free_mu: float, today: Platoons | None, given: NDArray | None
) -> Result:
    """The result with its offsets, and with what they gain and cost."""
    platoons, greens = plan.platoons, result.equilibrium.greens
    names, groups = platoons.signals.junctions, sharing(platoons, greens)
    figures = {
        "groups": [
            {"junctions": [names[j] for j in g.junctions], "cycle": g.cycle} for g in groups
        ],
        "delay": plan.delay,
        "delay_without_offsets": platoons.delay(greens),
        "delay_with_todays_offsets": None if given is None else platoons.delay(greens, given),
        "todays_delay": today.delay(today.state.greens, given) if today else None,
        "mu_cost": max(free_mu - result.mu, 0.0),
    }
    if not groups:
        note = "No signals gain from a common cycle, so offsets change nothing."
    else:
        rivals = {
            "delay_with_todays_offsets": "with today's offsets",
            "delay_without_offsets": "with no coordination",
            "todays_delay": "under today's plan",
        }
        against = [f"{figures[k]:,.1f} {v}" for k, v in rivals.items() if figures[k] is not None]
        note = (
            f"Offsets coordinate {_listed(result.equilibrium, groups)}. With platoons counted, "
            f"delay at today's demand is {plan.delay:,.1f} veh·h/h, against "
            f"{', '.join(against)}. {_cost(result.mu, free_mu)}"
        )
    return replace(result, offsets=plan.offsets).adding(note, coordination=figures)


def _listed(state: Equilibrium, groups: list[Group]) -> str:
    """Groups in words, with the names of a few junctions."""
    names, words = state.model.signals.junctions, []
    for group in sorted(groups, key=lambda group: -len(group.junctions))[:4]:
        size = len(group.junctions)
        if size == len(names):
            who = "both signals" if size == 2 else f"all {size} signals"
        elif size > 5:
            who = f"{size} signals"
        else:
            who = "junctions " + ", ".join(names[j] for j in group.junctions)
        words.append(f"{who} on a cycle of {group.cycle:.4g} s")
    return "; ".join(words + [f"and {len(groups) - 4} more"] * (len(groups) > 4))


def _cost(mu: float, free: float) -> str:
    if mu > free * (1 - 5e-4):
        return "This costs no capacity."
    return f"This costs {1 - mu / free:.1%} of μ."
