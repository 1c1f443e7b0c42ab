"""Plans that engineers know, to set beside an optimised one."""

import numpy as np
from numpy.typing import NDArray

from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.solvers import solve
from reservecap.network.signals import Signals

ALTERNATIONS = 30


def equal_splits(signals: Signals) -> NDArray:
    """The longest cycle, in equal greens."""
    return _in_proportion(signals, np.ones(len(signals.junction)), signals.cycle_range()[1])


def webster(state: Equilibrium) -> NDArray:
    """Webster's plan for the flows of `state`, taken as fixed.

    Greens follow each stage's critical flow ratio y, and the cycle is (1.5·L + 5) / (1 − Σy),
    within its bounds. A link with green in several stages asks them only for what the others'
    links have not already won for it.
    """
    signals = state.model.signals
    serves, ratio = signals.serves.tocoo(), state.flow / state.links["saturation_flow"]
    reach = signals.serves.sum(axis=1)[serves.row]
    alone = np.diff(signals.serves.indptr)[serves.row] == 1
    critical, extra = np.zeros((2, len(signals.junction)))
    np.maximum.at(critical, serves.col[alone], (ratio[serves.row] / reach)[alone])
    np.maximum.at(extra, serves.col, (ratio - signals.serves @ critical)[serves.row] / reach)
    critical += extra
    best = (1.5 * signals.total(signals.intergreen) + 5) / (1 - signals.total(critical)).clip(1e-9)
    low, high = signals.cycle_range()
    np.maximum.at(low, signals.group, best)
    return _in_proportion(signals, critical, np.minimum(low, high))


def alternate(state: Equilibrium) -> NDArray:
    """Retime by Webster and re-assign in turn, until the greens settle or the turns run out."""
    for _ in range(ALTERNATIONS):
        before, state = state.greens, solve(state.model, webster(state), state.mu, state)
        if abs(state.greens - before).max() < 0.05:
            break
    return state.greens


def _in_proportion(signals: Signals, weights: NDArray, cycles: NDArray) -> NDArray:
    """Greens in proportion to `weights`, except those that their minimum holds up."""
    weights, held = weights + 1e-12, np.zeros(len(weights), bool)
    while True:
        left = cycles[signals.group] - signals.total(signals.intergreen + held * signals.min_green)
        scale = left / signals.total(weights * ~held).clip(1e-300)
        greens = np.where(held, signals.min_green, weights * scale[signals.junction])
        if not (short := greens < signals.min_green - 1e-9).any():
            return np.maximum(greens, signals.min_green)
        held |= short
