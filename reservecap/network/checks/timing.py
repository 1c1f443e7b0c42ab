"""Signal rules that no plan can keep."""

import numpy as np
from numpy.typing import NDArray

from reservecap.network.offsets import conflicts
from reservecap.network.schema import shown
from reservecap.network.settings import Settings
from reservecap.network.signals import SLACK, Signals
from reservecap.network.table import LISTED, Table


def check(links: Table, stages: Table, plan: Table, settings: Settings, source: str) -> list[str]:
    """The problems of the stages that have ids, whichever links they serve."""
    key = ["junction", "stage"]
    stages = stages.only((stages["junction"] != "") & (stages["stage"] != ""))
    signals = Signals.build(
        links.frame[:0], stages.frame.assign(link=""), plan.frame.drop_duplicates(key), settings
    )
    found = _bounds(signals, plan, source) + _overlaps(signals, stages)
    return found + _losses(signals, stages) + conflicts(plan)


def _bounds(signals: Signals, plan: Table, source: str) -> list[str]:
    """Junctions whose minimum greens and intergreens do not fit in the longest cycle."""
    needs = signals.shortest_cycles
    tight = np.flatnonzero(needs > signals.max_cycle + SLACK)
    overridden = not np.isnan([plan["min_green"], plan["intergreen"]]).all()
    found = [
        f"{source}{f' and {plan.source}' if overridden else ''}: junction "
        f"{shown(signals.junctions[j])} needs {needs[j]:g} s for its minimum greens and "
        f"intergreens, but max_cycle is {signals.max_cycle[j]:g} s, so no plan is legal. "
        "Raise max_cycle, or lower min_green or intergreen."
        for j in tight[:LISTED]
    ]
    if len(tight) > LISTED:
        found[-1] += f" ({len(tight) - LISTED:,} more like this follow.)"
    return found


def _overlaps(signals: Signals, stages: Table) -> list[str]:
    """Links that would discharge for longer than the intergreen after their stage."""
    if not stages["overlap"].any():
        return []
    intergreen = _by_row(signals, stages, signals.intergreen)
    return stages.say(
        stages["overlap"] > intergreen + SLACK,
        lambda i: (
            f"overlap is {stages['overlap'][i]:g} s, but the intergreen after that stage is only "
            f"{intergreen[i]:g} s. Lower the overlap."
        ),
    )


def _losses(signals: Signals, stages: Table) -> list[str]:
    """Links that some plan would leave with no green after their start-up loss."""
    if "start_up_loss" not in stages.cells:
        return []
    today = signals.min_green if signals.today is None else signals.today
    least = _by_row(signals, stages, np.minimum(signals.min_green, today))
    return stages.say(
        stages["start_up_loss"] >= least,
        lambda i: (
            f"start_up_loss is {stages['start_up_loss'][i]:g} s, but that stage may have only "
            f"{least[i]:g} s of green. Lower the loss, or raise the stage's min_green and green."
        ),
    )


def _by_row(signals: Signals, stages: Table, values: NDArray) -> NDArray:
    """A value of each stage, for each row of the stages table."""
    keys = zip(signals.stages["junction"], signals.stages["stage"], strict=True)
    known = dict(zip(keys, values, strict=True))
    return np.array([known[key] for key in stages.keys("junction", "stage")])
