"""Timing diagrams: how each junction spends its cycle."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from reservecap._util.errors import InputError
from reservecap.answer import Answer
from reservecap.network import Network
from reservecap.network.labels import Labels
from reservecap.network.signals import Signals
from reservecap.plots.style import GREY, INK, PLAIN, canvas, chart, key, known, note, short

# Greens that differ in lightness, for the stages in turn, each with the colour of its text.
GREENS = (("#00795a", "white"), ("#8fd3b6", INK), ("#0b4638", "white"), ("#cdeedd", INK))
INTERGREEN = "#e3b04b"


def timings(source: Network | Answer) -> pd.DataFrame:
    """Each stage's place in its cycle, under a result's plan or today's; empty without a plan."""
    if isinstance(source, Answer):
        plan = source.plan[["junction", "stage", "green", "intergreen"]]
    else:
        signals = Signals.build(source.links, source.stages, source.plan, source.settings)
        plan = signals.stages.assign(green=signals.today, intergreen=signals.intergreen)
        plan = plan.dropna().astype({"green": float})
    length = plan["green"] + plan["intergreen"]
    each = length.groupby(plan["junction"])
    return plan.assign(
        order=each.cumcount(), start=each.cumsum() - length, cycle=each.transform("sum")
    )


def timing_diagram(
    source: Network | Answer, ax: Axes | None = None, *, junctions: Iterable[str] | None = None
) -> Axes:
    """A bar for each junction, with its greens and intergreens in seconds.

    A network shows today's plan. Every bar starts at 0; `time_space_diagram` shows offsets.
    """
    plan = timings(source)
    every = plan["junction"].unique()
    names = pd.Index(known("junction", every if junctions is None else junctions, every)).unique()
    plan = plan[plan["junction"].isin(names)]
    if plan.empty:
        raise InputError("There is no plan to draw. Add plan.csv, or give a result of optimize().")
    plan = plan.assign(row=names.get_indexer(plan["junction"]))
    ax = canvas(ax, 7, 1.2 + (0.38 if len(names) <= 20 else 0.22) * len(names))
    longest = plan["cycle"].max()
    fills = [GREENS[order % len(GREENS)][0] for order in plan["order"]]
    ax.barh(plan["row"], plan["green"], 0.68, plan["start"], color=fills)
    ax.barh(plan["row"], plan["intergreen"], 0.3, plan["start"] + plan["green"], color=INTERGREEN)
    for stage in plan[plan["green"] > longest / 32].itertuples():
        text = f"{round(stage.green, 1 if stage.green > longest / 14 else 0):g}"
        middle, ink = stage.start + stage.green / 2, GREENS[stage.order % len(GREENS)][1]
        note(ax, text, (middle, stage.row), (0, -0.5), ha="center", color=ink)
    for stage in plan[plan["order"] == 0].itertuples():
        note(ax, f"{stage.cycle:.4g} s", (stage.cycle, stage.row), (5, -0.5), color=GREY)
    codes = Labels(source.network if isinstance(source, Answer) else source).junction_code
    ax.set_yticks(range(len(names)), [short(codes[name]) for name in names], **PLAIN)
    ax.set(xlim=(0, 1.12 * longest), ylim=(len(names) - 0.45, -0.55))
    chart(ax, "Time in the cycle (s)", "Junction", "x").tick_params(axis="y", length=0)
    shades = [fill for fill, _ in GREENS[: plan["order"].max() + 1]]
    words = [*(f"{nth} green" for nth in ("1st", "2nd", "3rd", "4th")[: len(shades)]), "intergreen"]
    patches = [Patch(color=colour) for colour in (*shades, INTERGREEN)]
    # Below the axes by a fixed number of points, however many junctions there are.
    below = ax.transAxes + ScaledTranslation(0, -34 / 72, ax.figure.dpi_scale_trans)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    key(ax, patches, words, ncols=5, handlelength=1, columnspacing=1.2, **place)
    return ax
