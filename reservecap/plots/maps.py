"""The map of a network, plain or coloured by the saturation of a result.

Everything is measured in the units of the map, as parts of a typical link's length, so that one
drawing serves a junction and a city.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from numpy.typing import NDArray

from reservecap.errors import InputError
from reservecap.network import Network
from reservecap.plots.places import places, typical
from reservecap.plots.style import (
    GREY,
    INK,
    PALE,
    VERMILION,
    Lettering,
    canvas,
    drawing,
    known,
    short,
)
from reservecap.results import Result

LABELS = ("auto", "link", "saturation", "flow", "none")
# Blues, then warm colours that darken: the order survives colour blindness.
BANDS = (0, 50, 70, 85, 95, 100)
SHADES = ("#a9cfe8", "#4f9bcd", "#f6c64f", "#ec8232", "#bf2130")
OVER = "#35093f"
FEW_LINKS, FEW_NODES = 60, 170  # more than these are not named


def network_map(
    source: Network | Result,
    ax: Axes | None = None,
    *,
    labels: str = "auto",
    highlight: Iterable[str] = (),
    legend: bool = True,
) -> Axes:
    """A network's links as arrows; for a result, colour shows saturation and width shows flow.

    `labels` is "link", "saturation", "flow", "none", or "auto" for ids where there is room.
    The links in `highlight` are marked and always labelled. Junctions with signals are dark.
    """
    network = source.network if isinstance(source, Result) else source
    links = network.links
    state = source.links if isinstance(source, Result) else None
    marked = links["link"].isin(known("link", highlight, links["link"])).to_numpy()
    words = _words(links["link"], state, labels, marked)

    at = places(network)
    tail, head = at[links["from_node"]].to_numpy(), at[links["to_node"]].to_numpy()
    points = at.to_numpy()
    span = complex(np.ptp(points.real), np.ptp(points.imag))
    extent = max(span.real, span.imag) or 1.0
    unit = float(np.clip(typical(head - tail), extent / 32, extent / 3))
    pitch = unit * min(0.07 + 0.0025 * extent / unit, 0.12)  # from one lane to the next
    radius = unit * (0.115 if len(at) <= FEW_NODES else 0.09)
    if len(links) > FEW_LINKS and len(at) <= FEW_NODES:
        radius = 0.14 * unit
    start, end, along = _lanes(links, tail, head, pitch, radius)

    half = complex(span.real, max(span.imag, 0.18 * extent)) / 2 + (radius + pitch) * (1 + 1j)
    middle = complex(points.real.min(), points.imag.min()) + span / 2
    size = 7.0 if len(links) <= FEW_LINKS else 9.0
    ax = canvas(ax, size, size * min(half.imag / half.real, 1) + 0.7 * (state is not None))
    drawing(ax, middle - half, middle + half)

    if state is None:
        width = pitch * np.where(marked, 0.45, 0.24)
        faint = links["saturation_flow"].isna() | marked.any()
        colours = np.where(marked, VERMILION, np.where(faint, PALE, GREY))
        arrows = PolyCollection(_arrows(start, end, width, pitch), facecolors=colours, linewidths=0)
    else:
        flow = state["flow"].to_numpy()
        width = pitch * (0.14 + 0.56 * flow / (flow.max() or 1))
        arrows = PolyCollection(
            _arrows(start, end, width, pitch),
            array=np.ma.masked_invalid(100 * state["saturation"].to_numpy()),
            cmap=ListedColormap(SHADES).with_extremes(over=OVER, bad=PALE),
            # A link that is just full is not over capacity.
            norm=BoundaryNorm([*BANDS[:-1], BANDS[-1] + 1e-4], len(SHADES)),
            edgecolors=INK,
            linewidths=0.9 * marked,
        )
        if legend:
            _colour_bar(ax, arrows, flow.max(), state["saturation"].isna().any(), half)
    arrows.set(gid="links", clip_on=False)
    ax.add_collection(arrows, autolim=False)
    _nodes(ax, network, at, radius)

    height = max(0.72 * pitch, extent / 75)
    for word, a, b, part in zip(words, start, end, along, strict=True):
        if word:
            turn = (np.degrees(np.angle(b - a)) + 89) % 180 - 89 if len(word) > 3 else 0
            box = {"boxstyle": "round,pad=0.14,rounding_size=0.4", "fc": "white", "ec": "none"}
            Lettering(
                ax,
                a + part * (b - a),
                word,
                height,
                rotation=turn,
                rotation_mode="anchor",
                bbox=box,
            )
    return ax


def _words(ids: pd.Series, state: pd.DataFrame | None, labels: str, marked: NDArray) -> list[str]:
    """The label of each link; empty for none."""
    if labels not in LABELS:
        raise InputError(f"labels cannot be {labels!r}. Choose from {', '.join(LABELS)}.")
    if labels in ("saturation", "flow"):
        if state is None:
            raise InputError(f"A network has no {labels}. Give a result, as from assign().")
        form = "{:.0%}" if labels == "saturation" else "{:.0f}"
        return ["" if np.isnan(value) else form.format(value) for value in state[labels]]
    every = labels == "link" or (labels == "auto" and len(ids) <= FEW_LINKS)
    return [short(name) if every or mark else "" for name, mark in zip(ids, marked, strict=True)]


def _lanes(
    links: pd.DataFrame, tail: NDArray, head: NDArray, pitch: float, radius: float
) -> tuple[NDArray, NDArray, NDArray]:
    """Each link's two ends, and how far along its label goes.

    Links between the same two nodes run side by side, each direction on its own right. A link
    back to its own node is a short arrow beside it.
    """
    loop = tail == head
    tail = np.where(loop, tail + radius * (-2.2 + 1.6j), tail)
    head = np.where(loop, head + radius * (2.2 + 1.6j), head)
    ends = links[["from_node", "to_node"]]
    forward = (ends["from_node"] <= ends["to_node"]).to_numpy()
    road = pd.DataFrame(np.where(forward[:, None], ends, ends.iloc[:, ::-1]))
    lanes = road.groupby([0, 1])[0].transform("size").to_numpy()
    alike = ends.groupby(["from_node", "to_node"])
    rank, count = alike.cumcount().to_numpy(), alike["to_node"].transform("size").to_numpy()
    offset = pitch * ((lanes - 1) / 2 - (count - 1 - rank))
    length = abs(head - tail)
    way = (head - tail) / length
    trim = np.minimum(1.12 * radius, 0.3 * length)
    along = 0.45 + np.where(count > 1, 0.2 * (rank % 2) - 0.1, 0) - 0.1 * (lanes > count)
    return tail + way * (trim - 1j * offset), head - way * (trim + 1j * offset), along


def _arrows(start: NDArray, end: NDArray, width: NDArray, pitch: float) -> list[NDArray]:
    """The seven corners of each arrow."""
    length = abs(end - start)
    barb = (width + 0.42 * pitch) / 2
    neck = length - np.minimum(2.1 * barb, 0.6 * length)
    side = [0.5j * width, neck + 0.5j * width, neck + 1j * barb]
    outline = np.column_stack([*side, length, *np.conj(side[::-1])])
    corners = start[:, None] + outline * ((end - start) / length)[:, None]
    return list(np.dstack([corners.real, corners.imag]))


def _nodes(ax: Axes, network: Network, at: pd.Series, radius: float) -> None:
    """Dark discs where there are signals, rings where trips start or end, and dots elsewhere."""
    links = network.links
    signal = at.index.isin(links.loc[links["link"].isin(network.stages["link"]), "to_node"])
    zone = at.index.isin(network.demand[["origin", "destination"]].to_numpy().ravel())
    few = len(at) <= FEW_NODES
    named = (signal | zone | (len(links) <= FEW_LINKS)) & few
    size = 2 * radius * np.where(signal | zone | named, 1, 0.55)
    points = at.to_numpy()
    discs = EllipseCollection(
        size,
        size,
        0,
        units="xy",
        offsets=np.column_stack([points.real, points.imag]),
        offset_transform=ax.transData,
        facecolors=np.where(signal, INK, np.where(zone | named, "white", PALE)),
        edgecolors=np.where(signal | zone, INK, PALE),
        linewidths=0.9 if few else 0.4,
        clip_on=False,
        gid="nodes",
    )
    ax.add_collection(discs, autolim=False)
    for name, place, dark in zip(at.index[named], points[named], signal[named], strict=True):
        if len(name) <= 4:
            height = radius * min(1.05, 2.45 / len(name))
            Lettering(ax, place, name, height, 13, color="white" if dark else INK, weight="bold")
        elif len(links) <= FEW_LINKS:
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.85}
            Lettering(ax, place + 1.5j * radius, short(name), 0.6 * radius, weight="bold", bbox=box)


def _colour_bar(
    ax: Axes, arrows: PolyCollection, most: float, unlimited: bool, half: complex
) -> None:
    flat = max(half.real / half.imag, 1)  # keeps the bar's shape under a flat map or a tall one
    wide = 0.5 * max(half.imag / half.real, 1)
    strip = ax.inset_axes((0.5 - wide / 2, -0.04 * flat, wide, 0.018 * flat))
    bar = ax.figure.colorbar(arrows, cax=strip, orientation="horizontal", extend="max")
    bar.set_ticks(list(arrows.norm.boundaries), labels=[f"{band}%" for band in BANDS])  # type: ignore[attr-defined]
    bar.outline.set_visible(False)  # type: ignore[operator]
    strip.tick_params(labelsize=8, length=0, colors=INK)
    grey = "; grey has no limit" if unlimited else ""
    bar.set_label(
        f"Saturation, flow ÷ capacity{grey}\nWidth shows flow, up to {most:,.0f} veh/h",
        fontsize=8.5,
        color=GREY,
    )
