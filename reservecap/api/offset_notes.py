"""What coordination gains and costs, in figures and in words."""

from dataclasses import replace

import pandas as pd
from numpy.typing import NDArray

from reservecap.design.coordination.groups import Group, sharing
from reservecap.design.coordination.plans import Coordinated
from reservecap.network.labels import Labels
from reservecap.results import Result

NO_NEIGHBOURS = "No traffic passes from one signal to another, so offsets change nothing."
NO_GROUPS = "No signals gain from a common cycle, so offsets change nothing."
TODAYS_GREENS = "Today's greens are kept: with platoons counted, no others found are better."
OVER_LIMIT = (
    "With platoons counted, every plan found has more delay than today's. Today's greens do not "
    "meet what was asked, so they could not be kept."
)
CYCLES_LOST = (
    "Today's offsets are kept, but no plan was found on the cycles that they were made for. They "
    "may no longer give a green wave."
)
RIVALS = {
    "delay_with_todays_offsets": "with today's offsets",
    "delay_without_offsets": "with no coordination",
    "todays_delay": "under today's plan",
}


def explained(
    result: Result, plan: Coordinated, free_mu: float, today: float | None, given: NDArray | None
) -> Result:
    """The result with the offsets of `plan`. `today` is the delay under today's plan."""
    platoons, greens = plan.platoons, result.equilibrium.greens
    names, groups = platoons.signals.junctions, sharing(platoons, greens, plan.offsets)
    figures = {
        "groups": [
            {"junctions": [names[j] for j in g.junctions], "cycle": g.cycle} for g in groups
        ],
        "delay": plan.delay,
        "delay_without_offsets": platoons.delay(greens),
        "delay_with_todays_offsets": None if given is None else platoons.delay(greens, given),
        "todays_delay": today,
        "mu_cost": max(free_mu - result.mu, 0.0),
    }
    against = [f"{figures[k]:,.1f} {v}" for k, v in RIVALS.items() if figures[k] is not None]
    note = (
        f"Offsets coordinate {_listed(result, groups)}. With platoons counted, delay at today's "
        f"demand is {plan.delay:,.1f} veh·h/h, against {', '.join(against)}. "
        f"{_cost(result.mu, free_mu)}"
    )
    result = replace(result, offsets=plan.offsets)
    return result.adding(note if groups else NO_GROUPS, coordination=figures)


def cycles_kept(result: Result, groups: list[Group], free_mu: float) -> str:
    return (
        "Today's offsets are kept, and so is the cycle of the signals that they coordinate: "
        f"{_listed(result, groups)}. {_cost(result.mu, free_mu)}"
    )


def _listed(result: Result, groups: list[Group]) -> str:
    """Groups in words, with the names of a few junctions."""
    names, labels, words = result.equilibrium.model.signals.junctions, Labels(result.network), []
    for group in sorted(groups, key=lambda group: -len(group.junctions))[:4]:
        size = len(group.junctions)
        if size == len(names):
            who = "both signals" if size == 2 else f"all {size} signals"
        elif size > 5:
            who = f"{size} signals"
        else:
            members = pd.DataFrame({"junction": [names[j] for j in group.junctions]})
            who = "junctions " + ", ".join(labels.in_order(members)["junction"])
        words.append(f"{who} on a cycle of {group.cycle:.4g} s")
    return "; ".join(words + [f"and {len(groups) - 4} more"] * (len(groups) > 4))


def _cost(mu: float, free: float) -> str:
    if mu > free * (1 - 5e-4):
        return "This costs no capacity."
    return f"This costs {1 - mu / free:.1%} of μ."
