"""The map of a network, plain or coloured by the saturation of a result.

Everything is measured in the units of the map, as parts of a typical link's length, so that one
drawing serves a junction and a city.
"""

from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.transforms import Bbox
from numpy.typing import NDArray
from scipy.spatial import KDTree

from reservecap._util.errors import InputError
from reservecap.answer import Answer
from reservecap.network import Network
from reservecap.plots.places import places, typical
from reservecap.plots.style import (
    GREY,
    INK,
    PALE,
    VERMILION,
    Lettering,
    canvas,
    corners,
    drawing,
    known,
    note,
    short,
)

LABELS = ("auto", "link", "saturation", "flow", "none")
# Blues, then warm colours that darken: the order survives colour blindness.
BANDS = (0, 50, 80, 95, 100)
SHADES = ("#a9cfe8", "#4292c6", "#f8d25c", "#ee8f2a")
OVER = "#a80f2d"
FEW_LINKS, FEW_NODES, FEW_JUNCTIONS = 60, 170, 25  # more than these are not named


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
    network = source.network if isinstance(source, Answer) else source
    links = network.links
    state = source.links if isinstance(source, Answer) else None
    marked = links["link"].isin(known("link", highlight, links["link"])).to_numpy()
    words = _words(network, state, labels, marked)
    crowded = labels == "auto" and len(links) > FEW_LINKS

    at = places(network)
    points = at.to_numpy()
    span = complex(np.ptp(points.real), np.ptp(points.imag))
    extent = max(span.real, span.imag) or 1.0
    steps = at[links["to_node"]].to_numpy() - at[links["from_node"]].to_numpy()
    unit = float(np.clip(typical(steps), extent / 22, extent / 3))
    pitch = min(extent / 37, 0.125 * unit)  # from one lane to the next
    radius = min(extent / 31, (0.15 if len(at) <= FEW_NODES else 0.09) * unit)
    nodes = _nodes(network, at, radius)
    start, end, along = _lanes(links, nodes, pitch)

    half = complex(span.real, max(span.imag, 0.18 * extent)) / 2 + (radius + pitch) * (1 + 1j)
    middle = complex(points.real.min(), points.imag.min()) + span / 2
    size = 5.0 if len(at) <= 6 else 7.0 if len(links) <= FEW_LINKS else 8.5
    ax = canvas(ax, size, size * min(half.imag / half.real, 1) + 0.7 * (state is not None))
    drawing(ax, middle - half, middle + half)

    if state is None:
        width = pitch * np.where(marked, 0.45, 0.24)
        faint = links["saturation_flow"].isna() | marked.any()
        colours = np.where(marked, VERMILION, np.where(faint, PALE, GREY))
        arrows = PolyCollection(_arrows(start, end, width, pitch), facecolors=colours, linewidths=0)
    else:
        flow = state["flow"].to_numpy()
        width = pitch * (0.16 + 0.48 * flow / (flow.max() or 1))
        arrows = PolyCollection(
            _arrows(start, end, width, pitch),
            array=np.ma.masked_invalid(100 * state["saturation"].to_numpy()),
            cmap=ListedColormap(SHADES).with_extremes(over=OVER, bad=PALE),
            # A link that is just full is not over capacity.
            norm=BoundaryNorm([*BANDS[:-1], BANDS[-1] + 1e-4], len(SHADES)),
            edgecolors=INK,
            linewidths=0 if crowded else 0.9 * marked,
        )
        if legend:
            _colour_bar(ax, arrows, flow.max(), state["saturation"].isna().any(), half)
    arrows.set(gid="links", clip_on=False)
    ax.add_collection(arrows, autolim=False)
    _draw_nodes(ax, nodes, radius, links)

    written = [row for row in zip(words, start, end, along, strict=True) if row[0]]
    if crowded:
        point = extent / (62 * size)  # about what a point spans on the map
        taken = _name_junctions(ax, network, nodes, point)
        for word, a, b, _ in written:
            _call_out(ax, word, (a + b) / 2, -1j * (b - a) / abs(b - a), point, taken)
    else:
        for row in written:
            _label(ax, *row, max(0.84 * pitch, extent / 110))
    return ax


def _label(ax: Axes, word: str, start: complex, end: complex, part: float, height: float) -> None:
    """Write on a link: upright if the word is short, and otherwise along it and made to fit."""
    turn = 0.0
    if len(word) > 2:
        turn = (np.degrees(np.angle(end - start)) + 89) % 180 - 89
        fitting = 0.95 * abs(end - start) / len(word)
        height, part = (height, part) if fitting > 2 * height else (min(fitting, height), 0.42)
    box = {"boxstyle": "round,pad=0.1,rounding_size=0.35", "fc": "white", "ec": "none"}
    place = start + part * (end - start)
    Lettering(ax, place, word, height, rotation=turn, rotation_mode="anchor", bbox=box)


def _name_junctions(ax: Axes, network: Network, nodes: pd.DataFrame, point: float) -> list[Bbox]:
    """Name the junctions that no disc names, if they are few. Returns the room that this took."""
    served = network.stages.merge(network.links, on="link").join(nodes, on="to_node")
    junctions = served.groupby("junction", sort=False)
    taken: list[Bbox] = []
    if len(junctions) <= FEW_JUNCTIONS:
        for name, own in junctions:
            if not (own["named"] & (own["to_node"] == name)).any():
                centre = own["at"].unique().mean()
                _call_out(ax, short(name), centre, 1j, point, taken, dark=True)
    return taken


def _call_out(
    ax: Axes,
    word: str,
    at: complex,
    aside: complex,
    point: float,
    taken: list[Bbox],
    dark: bool = False,
) -> None:
    """Point at a place from the side `aside`, or from the nearest that no other label has taken."""
    half = complex(2.7 * len(word) + 3, 7)
    for distance, turn in product((10, 26, 42, 58), (1, -1, 1j, -1j)):
        way = aside * turn
        offset = way * (distance + abs(way.real) * half.real + abs(way.imag) * half.imag)
        room = Bbox(corners(at + point * (offset + np.array([-half, half]))))
        if not room.count_overlaps(taken):
            break
    taken.append(room)
    fill, ink = (INK, "white") if dark else ("white", INK)
    note(
        ax,
        word,
        (at.real, at.imag),
        (offset.real, offset.imag),
        ha="center",
        fontsize=8,
        color=ink,
        bbox={"boxstyle": "round,pad=0.2", "fc": fill, "ec": INK, "linewidth": 0.6},
        arrowprops={"arrowstyle": "-", "color": INK, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 1},
        zorder=6,
    )


def _words(network: Network, state: pd.DataFrame | None, labels: str, marked: NDArray) -> list[str]:
    """The label of each link; empty for none."""
    if labels not in LABELS:
        raise InputError(f"labels cannot be {labels!r}. Choose from {', '.join(LABELS)}.")
    if labels in ("saturation", "flow"):
        if state is None:
            raise InputError(f"A network has no {labels}. Give a result, as from assign().")
        form = "{:.0%}" if labels == "saturation" else "{:.0f}"
        return ["" if np.isnan(value) else form.format(value) for value in state[labels]]
    links, nodes = network.links, network.nodes
    shown = marked | (labels == "link")
    if labels == "auto" and len(links) <= FEW_LINKS:
        zones = nodes.loc[~nodes["through"], "node"]
        shown |= (links["saturation_flow"].notna() | ~links["to_node"].isin(zones)).to_numpy()
    return [short(name) if show else "" for name, show in zip(links["link"], shown, strict=True)]


def _lanes(links: pd.DataFrame, nodes: pd.DataFrame, pitch: float) -> tuple[NDArray, ...]:
    """Each link's two ends, and how far along its label goes.

    Links between the same two nodes run side by side, each direction on its own right. A link
    back to its own node is a short arrow above it.
    """
    first, last = nodes.loc[links["from_node"]], nodes.loc[links["to_node"]]
    tail, head = first["at"].to_numpy(), last["at"].to_numpy()
    before, after = first["radius"].to_numpy(), last["radius"].to_numpy()
    loop = tail == head
    tail, head = tail + loop * before * (-2.4 + 1.6j), head + loop * after * (2.4 + 1.6j)
    ends = links[["from_node", "to_node"]]
    forward = (ends["from_node"] <= ends["to_node"]).to_numpy()
    road = pd.DataFrame(np.where(forward[:, None], ends, ends.iloc[:, ::-1]))
    lanes = road.groupby([0, 1])[0].transform("size").to_numpy()
    alike = ends.groupby(["from_node", "to_node"])
    rank, count = alike.cumcount().to_numpy(), alike["to_node"].transform("size").to_numpy()
    offset = pitch * ((lanes - 1) / 2 - (count - 1 - rank))
    length = abs(head - tail)
    way = (head - tail) / length
    before, after = (
        np.minimum(1.1 * radius + 0.28 * pitch * (lanes - 1), np.maximum(radius, length / 5)).clip(
            max=0.36 * length
        )
        for radius in (before, after)
    )
    along = 0.45 + np.where(count > 1, 0.2 * (rank % 2) - 0.1, 0) - 0.1 * (lanes > count)
    return tail + way * (before - 1j * offset), head - way * (after + 1j * offset), along


def _arrows(start: NDArray, end: NDArray, width: NDArray, pitch: float) -> list[NDArray]:
    """The seven corners of each arrow."""
    length = abs(end - start)
    barb = np.minimum(width + 0.42 * pitch, 0.98 * pitch) / 2
    neck = length - np.minimum(2.1 * barb, 0.6 * length)
    side = [0.5j * width, neck + 0.5j * width, neck + 1j * barb]
    outline = np.column_stack([*side, length, *np.conj(side[::-1])])
    return list(corners(start[:, None] + outline * ((end - start) / length)[:, None]))


def _nodes(network: Network, at: pd.Series, radius: float) -> pd.DataFrame:
    """Each node's place, kind and radius. A disc shrinks where its neighbour is close."""
    links = network.links
    signal = at.index.isin(links.loc[links["link"].isin(network.stages["link"]), "to_node"])
    zone = at.index.isin(network.demand[["origin", "destination"]].to_numpy().ravel())
    size = np.where(signal | (len(links) <= FEW_LINKS), 1, np.where(zone, 0.8, 0.35))
    xy = corners(at.to_numpy())
    room = KDTree(xy).query(xy, 2)[0][:, 1]
    radii = np.minimum(size * radius, np.maximum(0.33 * room, 0.35 * radius))
    legible = (signal | zone) & (radii > np.ptp(xy, axis=0).max() / 110)
    named = legible & (len(at) <= FEW_NODES) | (len(links) <= FEW_LINKS)
    return pd.DataFrame({"at": at, "signal": signal, "zone": zone, "radius": radii, "named": named})


def _draw_nodes(ax: Axes, nodes: pd.DataFrame, radius: float, links: pd.DataFrame) -> None:
    """Dark discs where there are signals, rings where trips start or end, and grey elsewhere."""
    roomy = len(links) <= FEW_LINKS
    discs = EllipseCollection(
        2 * nodes["radius"],
        2 * nodes["radius"],
        0,
        units="xy",
        offsets=corners(nodes["at"].to_numpy()),
        offset_transform=ax.transData,
        facecolors=np.where(nodes["signal"], INK, np.where(nodes["zone"], "white", PALE)),
        edgecolors=np.where(nodes["signal"] | nodes["zone"], INK, PALE),
        linewidths=0.9 if roomy else 0.5,
        clip_on=False,
        gid="nodes",
    )
    ax.add_collection(discs, autolim=False)
    for name, node in nodes[nodes["named"]].iterrows():
        if len(name) <= 4:
            height = node["radius"] * min(1.05, 2.3 / len(name))
            ink = "white" if node["signal"] else INK
            Lettering(ax, node["at"], name, height, 13, color=ink, weight="bold")
        elif roomy:
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.85}
            place = node["at"] + _free_side(name, nodes, links) * (node["radius"] + 0.55 * radius)
            Lettering(ax, place, short(name), 0.6 * radius, weight="bold", bbox=box)


def _free_side(name: str, nodes: pd.DataFrame, links: pd.DataFrame) -> complex:
    """Above a node, unless a road runs steeply up from it and none so steeply down."""
    ends = links[["from_node", "to_node"]]
    ways = nodes["at"][ends[(ends == name).any(axis=1)].to_numpy().ravel()] - nodes["at"][name]
    rise = np.sin(np.angle(np.append(ways, 0)))
    return -1j if rise.max() > max(0.5, 0.01 - rise.min()) else 1j


def _colour_bar(
    ax: Axes, arrows: PolyCollection, most: float, unlimited: bool, half: complex
) -> None:
    flat = max(half.real / half.imag, 1)  # keeps the bar's shape under a flat map or a tall one
    wide = 0.5 * max(half.imag / half.real, 1)
    strip = ax.inset_axes((0.5 - wide / 2, -0.04 * flat, wide, 0.018 * flat))
    bar = ax.figure.colorbar(arrows, cax=strip, orientation="horizontal", extend="max")
    bar.set_ticks(BANDS, labels=[f"{band}%" for band in BANDS])
    strip.spines[:].set_visible(False)
    strip.tick_params(labelsize=8, length=0, colors=INK)
    note(strip, "over", (1.05, 0.5), (3, 0), xycoords="axes fraction", fontsize=8, color=OVER)
    grey = "; grey has no limit" if unlimited else ""
    bar.set_label(
        f"Saturation, flow ÷ capacity{grey}\nWidth shows flow, up to {most:,.0f} veh/h",
        fontsize=8.5,
        color=GREY,
    )
