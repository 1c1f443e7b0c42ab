"""What all the pictures share: colours, axes, safe text and PNG output."""

import warnings
from collections.abc import Iterable
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.typing import NDArray

from reservecap._util.errors import InputError, nearest

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000000")
BLUE, VERMILION, GREEN, ORANGE = COLOURS[:4]
INK, GREY, PALE = "#22303c", "#6b7782", "#c9d0d6"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # `$x_$` is an id, not mathematics


def canvas(ax: Axes | None, width: float, height: float) -> Axes:
    """`ax`, or the axes of a new pyplot figure of that size in inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def sheet(width: float, height: float) -> Figure:
    """A figure that pyplot knows nothing of: it opens no window and needs no closing."""
    return Figure(figsize=(width, height), layout="constrained")


def png(figure: Figure, dpi: int = 150) -> bytes:
    """The figure as a PNG file that is the same at each run."""
    file = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an id in a script the font lacks
        figure.savefig(
            file,
            format="png",
            dpi=dpi,
            facecolor="white",
            bbox_inches="tight",
            pad_inches=0.12,
            metadata={"Software": None},
        )
    return file.getvalue()


def chart(ax: Axes, xlabel: str, ylabel: str, grid: Any = "y") -> Axes:
    """Label the axes and quieten the frame."""
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(which="both", color=GREY)
    ax.grid(axis=grid, color="#e8ebee", linewidth=0.8)
    return ax


def drawing(ax: Axes, low: complex, high: complex) -> Axes:
    """Make `ax` a bare page with those corners, on which circles are round."""
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_axis_off()
    return ax


def corners(points: NDArray) -> NDArray:
    """Complex places as the (x, y) pairs that Matplotlib takes."""
    return np.stack([points.real, points.imag], axis=-1)


def key(ax: Axes, handles: Iterable[Any], labels: Iterable[Any], **options: Any) -> None:
    """A legend of plain text."""
    options = {"frameon": False, "fontsize": 9, **options}
    legend = ax.legend(list(handles), list(map(str, labels)), **options)
    for text in legend.get_texts():
        text.set(**PLAIN)


def note(ax: Axes, text: str, at: tuple, offset: tuple[float, float], **options: Any) -> None:
    """Small plain text, `offset` points from a place."""
    options = {"fontsize": 9, "color": INK, "va": "center", **PLAIN, **options}
    ax.annotate(text, at, offset, textcoords="offset points", **options)


def short(name: str, most: int = 16) -> str:
    """An id cut to a length that a picture can hold. Both ends stay, as ids often share one."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - (most + 1) // 2 :]}"


def known(kind: str, names: Iterable[Any], among: Iterable[str]) -> list[str]:
    """`names` as ids, or an error if one is not in the network."""
    ids, among = [names] if isinstance(names, str) else list(map(str, names)), set(among)
    for name in ids:
        if name not in among:
            raise InputError(f"There is no {kind} {name!r}.{nearest(name, sorted(among))}")
    return ids


class Lettering(Text):
    """Text whose height is in the units of the drawing, so it fits at any size of figure."""

    def __init__(
        self, ax: Axes, at: complex, text: str, height: float, largest: float = 11, **options: Any
    ) -> None:
        options = {"ha": "center", "va": "center_baseline", "color": INK, "zorder": 5, **options}
        super().__init__(at.real, at.imag, text, clip_on=False, in_layout=False, **PLAIN, **options)
        self._page, self._height, self._largest = ax, height, largest
        ax.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        (_, low), (_, high) = self._page.transData.transform([(0, 0), (0, self._height)])
        points = abs(high - low) / renderer.points_to_pixels(1.0)
        self.set_fontsize(min(self._largest, points))
        super().draw(renderer)
