"""The map of a network, plain or coloured by the saturation of a result."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from numpy.typing import NDArray

from reservecap._util.errors import InputError
from reservecap.answer import Answer
from reservecap.network import Network
from reservecap.plots.roads import Roads
from reservecap.plots.style import GREY, INK, PALE, VERMILION, known, note, short

LABELS = ("auto", "link", "saturation", "flow", "none")
# Blues, then warm colours that darken: the order survives colour blindness.
BANDS = (0, 50, 80, 95, 100)
SHADES = ("#a9cfe8", "#4292c6", "#f8d25c", "#ee8f2a")
OVER = "#a80f2d"


def network_map(
    source: Network | Answer,
    ax: Axes | None = None,
    *,
    labels: str = "auto",
    highlight: Iterable[str] = (),
    legend: bool = True,
) -> Axes:
    """A network's links as arrows; for a result, colour shows saturation and width shows flow.

    `labels` is "link", "saturation", "flow", "none", or "auto": the ids of a small network,
    less its exits. The links in `highlight` are marked and always labelled.
    Nodes with signals are dark.
    """
    if labels not in LABELS:
        raise InputError(f"labels cannot be {labels!r}. Choose from {', '.join(LABELS)}.")
    network = source.network if isinstance(source, Answer) else source
    links = network.links
    state = source.links if isinstance(source, Answer) else None
    if state is None and labels in ("saturation", "flow"):
        raise InputError(f"A network has no {labels}. Give a result, as from assign().")
    marked = links["link"].isin(known("link", highlight, links["link"])).to_numpy()
    roads = Roads(network, ax, state is not None)
    aside = labels == "auto" and roads.crowded

    if state is None:
        faint = links["saturation_flow"].isna() | marked.any()
        colours = np.where(marked, VERMILION, np.where(faint, PALE, GREY))
        roads.draw(np.where(marked, 0.45, 0.24), facecolors=colours, linewidths=0)
    else:
        flow = state["flow"].to_numpy()
        arrows = roads.draw(
            0.16 + 0.48 * flow / (flow.max() or 1),
            array=np.ma.masked_invalid(100 * state["saturation"].to_numpy()),
            cmap=ListedColormap(SHADES).with_extremes(over=OVER, bad=PALE),
            # A link that is just full is not over capacity.
            norm=BoundaryNorm([*BANDS[:-1], BANDS[-1] + 1e-4], len(SHADES)),
            edgecolors=INK,
            linewidths=0 if aside else 0.9 * marked,
        )
        if legend:
            grey = "; grey has no limit" if state["saturation"].isna().any() else ""
            width = f"Width shows flow, up to {flow.max():,.0f} veh/h"
            bar = roads.colour_bar(
                arrows, f"Saturation, flow ÷ capacity{grey}\n{width}", extend="max"
            )
            bar.set_ticks(BANDS, labels=[f"{band}%" for band in BANDS])
            note(
                bar.ax,
                "over",
                (1.05, 0.5),
                (3, 0),
                xycoords="axes fraction",
                fontsize=8,
                color=OVER,
            )
    roads.write(_words(roads, state, labels, marked), aside)
    return roads.ax


def _words(roads: Roads, state: pd.DataFrame | None, labels: str, marked: NDArray) -> list[str]:
    """The label of each link; empty for none."""
    if state is not None and labels in ("saturation", "flow"):
        form = "{:.0%}" if labels == "saturation" else "{:.0f}"
        return ["" if np.isnan(value) else form.format(value) for value in state[labels]]
    links, nodes = roads.network.links, roads.network.nodes
    shown = marked | (labels == "link")
    if labels == "auto" and not roads.crowded:
        zones = nodes.loc[~nodes["through"], "node"]
        shown |= (links["saturation_flow"].notna() | ~links["to_node"].isin(zones)).to_numpy()
    names = (short(name) if name == code else code for name, code in roads.labels.link_code.items())
    return [name if show else "" for name, show in zip(names, shown, strict=True)]
