"""Turn any positive greens into a legal plan.

The paper's equation 10 scales a junction's greens onto the nearer bound of its cycle. Scaling,
and then rounding to whole seconds, can break the minimum green or the cycle bounds again; what
restores them is our addition.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap._util.compiled import kernel
from reservecap.network.signals import Signals


class Rules(NamedTuple):
    """What makes a plan legal, as kernels take it."""

    first: NDArray
    min_green: NDArray
    least: NDArray  # the sum of each junction's greens at its shortest cycle
    most: NDArray
    group: NDArray  # of each junction
    size: NDArray  # of each group
    whole: bool

    @classmethod
    def build(cls, signals: Signals, whole: bool) -> "Rules":
        signals = signals.in_whole_seconds() if whole else signals
        low, high = signals.cycle_range()
        lost = signals.total(signals.intergreen)
        least, most = low[signals.group] - lost, high[signals.group] - lost
        if whole:
            least, most = least.round(), most.round()
        groups = signals.group, np.bincount(signals.group)
        return cls(signals.first, signals.min_green, least, most, *groups, whole)


@kernel
def scale_onto_cycle(greens: NDArray, least: float, most: float) -> None:
    """Equation 10: scale a junction's greens, in place, until their sum is within its bounds."""
    total = greens.sum()
    scale = min(max(total, least), most) / total
    for s in range(len(greens)):
        greens[s] *= scale


@kernel
def restore(greens: NDArray, min_green: NDArray, least: float, most: float, whole: bool) -> None:
    """Our addition: round a junction's greens, then restore the rules of equation 2."""
    for s in range(len(greens)):
        greens[s] = max(np.rint(greens[s]) if whole else greens[s], min_green[s])
    total = greens.sum()
    # The stage with most to spare gives or takes the difference, a second at a time.
    while not least - 1e-7 <= total <= most + 1e-7:
        rich = 0
        for s in range(len(greens)):
            rich = s if greens[s] - min_green[s] > greens[rich] - min_green[rich] else rich
        change = min(max(min(max(total, least), most) - total, -1.0), 1.0)
        change = max(change, min_green[rich] - greens[rich])
        if change == 0:
            break
        greens[rich] += change
        total += change


@kernel
def repair(greens: NDArray, rules: Rules) -> None:
    """Make `greens` legal, in place. A common cycle is the mean of its junctions' cycles."""
    first, min_green, least, most, group, size, whole = rules
    above = np.zeros(len(size))  # by how much each common cycle exceeds the shortest
    for j in range(len(group)):
        if size[group[j]] > 1:
            above[group[j]] -= least[j] / size[group[j]]
    for j in range(len(group)):
        for s in range(first[j], first[j + 1] if size[group[j]] > 1 else 0):
            above[group[j]] += greens[s] / size[group[j]]
    for j in range(len(group)):
        low, high, own = least[j], most[j], greens[first[j] : first[j + 1]]
        if size[group[j]] > 1:
            extra = np.rint(above[group[j]]) if whole else above[group[j]]
            low = high = low + min(max(extra, 0), high - low)
        scale_onto_cycle(own, low, high)
        restore(own, min_green[first[j] : first[j + 1]], low, high, whole)


def legal(signals: Signals, greens: NDArray, whole: bool) -> NDArray:
    """A repaired copy of `greens`, in whole seconds if `whole`."""
    greens = greens.astype(float)
    repair(greens, Rules.build(signals, whole))
    return greens
