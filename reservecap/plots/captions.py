"""Words on a map: along a link, or in a box that points at a place."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from reservecap.plots.style import INK, Lettering, corners, note


def write_along(
    ax: Axes, word: str, start: complex, end: complex, part: float, height: float
) -> None:
    """Write on a link: upright if the word is short, and otherwise along it and made to fit."""
    turn = 0.0
    if len(word) > 2:
        turn = (np.degrees(np.angle(end - start)) + 89) % 180 - 89
        fitting = 0.95 * abs(end - start) / len(word)
        height, part = (height, part) if fitting > 2 * height else (min(fitting, height), 0.42)
    box = {"boxstyle": "round,pad=0.1,rounding_size=0.35", "fc": "white", "ec": "none"}
    place = start + part * (end - start)
    Lettering(ax, place, word, height, rotation=turn, rotation_mode="anchor", bbox=box)


class CallOuts:
    """Boxes that keep clear of one another. `point` is about what a point spans on the map."""

    def __init__(self, ax: Axes, point: float) -> None:
        self._ax, self._point = ax, point
        self._taken: list[Bbox] = []

    def __call__(self, word: str, at: complex, aside: complex, dark: bool = False) -> None:
        """Point at a place from the side `aside`, or from the nearest that no other has taken."""
        half = complex(2.7 * len(word) + 3, 7)
        for distance, turn in product((10, 26, 42, 58), (1, -1, 1j, -1j)):
            way = aside * turn
            offset = way * (distance + abs(way.real) * half.real + abs(way.imag) * half.imag)
            room = Bbox(corners(at + self._point * (offset + np.array([-half, half]))))
            if not room.count_overlaps(self._taken):
                break
        self._taken.append(room)
        fill, ink = (INK, "white") if dark else ("white", INK)
        line = {"arrowstyle": "-", "color": INK, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 1}
        note(
            self._ax,
            word,
            (at.real, at.imag),
            (offset.real, offset.imag),
            ha="center",
            fontsize=8,
            color=ink,
            bbox={"boxstyle": "round,pad=0.2", "fc": fill, "ec": INK, "linewidth": 0.6},
            arrowprops=line,
            zorder=6,
        )
