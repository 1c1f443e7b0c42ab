"""Turn any positive greens into a legal plan.

The paper's equation 10 scales a junction's greens onto the nearer bound of its cycle. Scaling,
and then rounding to whole seconds, can break the minimum green or the cycle bounds again; what
restores them is our addition.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap.compiled import kernel
from reservecap.signals import Signals


class Rules(NamedTuple):
    """What makes a plan legal, as kernels take it."""

    first: NDArray
    min_green: NDArray
    least: NDArray  # the sum of each junction's greens at its shortest cycle
    most: NDArray
    common: bool
    whole: bool

    @classmethod
    def build(cls, signals: Signals, whole: bool) -> "Rules":
        signals = signals.in_whole_seconds() if whole else signals
        low, high = signals.cycle_range()
        lost = signals.total(signals.intergreen)
        least, most = low[signals.group] - lost, high[signals.group] - lost
        if whole:
            least, most = least.round(), most.round()
        return cls(signals.first, signals.min_green, least, most, len(low) < len(lost), whole)


@kernel
def repair(greens: NDArray, rules: Rules) -> None:
    """Make `greens` legal, in place. A common cycle is the mean of the junctions' cycles."""
    first, min_green, junctions = rules.first, rules.min_green, len(rules.least)
    above = 0.0  # by how much the common cycle exceeds the shortest
    if rules.common:
        for j in range(junctions):
            above -= rules.least[j] / junctions
        for green in greens:
            above += green / junctions
        above = min(
            max(np.rint(above) if rules.whole else above, 0), rules.most[0] - rules.least[0]
        )
    for j in range(junctions):
        least = rules.least[j] + above
        most = least if rules.common else rules.most[j]
        total = 0.0
        for s in range(first[j], first[j + 1]):
            total += greens[s]
        scale, total = min(max(total, least), most) / total, 0.0  # (10)
        for s in range(first[j], first[j + 1]):
            green = greens[s] * scale
            greens[s] = max(np.rint(green) if rules.whole else green, min_green[s])
            total += greens[s]
        # The stage with most to spare gives or takes the difference, a second at a time.
        while not least - 1e-7 <= total <= most + 1e-7:
            rich = first[j]
            for s in range(first[j], first[j + 1]):
                rich = s if greens[s] - min_green[s] > greens[rich] - min_green[rich] else rich
            change = min(max(min(max(total, least), most) - total, -1.0), 1.0)
            change = max(change, min_green[rich] - greens[rich])
            if change == 0:
                break
            greens[rich] += change
            total += change


def legal(signals: Signals, greens: NDArray, whole: bool) -> NDArray:
    """A repaired copy of `greens`, in whole seconds if `whole`."""
    greens = greens.astype(float)
    repair(greens, Rules.build(signals, whole))
    return greens
