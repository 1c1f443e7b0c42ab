"""L-BFGS-B within a box, which can give up on a kink.

At a kink no step meets the conditions of the line search, and SciPy would spend dozens of
evaluations on ever shorter ones.
"""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize

PATIENCE = 10  # evaluations, which must together gain
PART, LEAST = 1e-3, 1e-9  # this part of the fall so far, and this much more


class _StagnantError(Exception):
    pass


def descend(
    function: Callable[[NDArray], tuple[float, NDArray]],
    start: NDArray,
    low: NDArray,
    high: NDArray,
    iterations: int,
    callback: Callable[[Any], None],
    kinked: bool,
) -> NDArray:
    """A point at which `function`, which gives its value and slopes, is lower than at `start`."""
    lowest: list[float] = []  # after each evaluation
    best = start

    def watched(at: NDArray) -> tuple[float, NDArray]:
        nonlocal best
        value, slopes = function(at)
        if lowest and not value < lowest[-1]:
            lowest.append(lowest[-1])
        else:
            best = at.copy()
            lowest.append(value)
        enough = PART * (lowest[0] - lowest[-1]) + LEAST
        if len(lowest) > PATIENCE and lowest[-1 - PATIENCE] - lowest[-1] < enough:
            raise _StagnantError
        return value, slopes

    try:
        return minimize(
            watched if kinked else function,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low, high),
            callback=callback,
            options={"maxiter": iterations, "ftol": 1e-13, "gtol": 1e-7, "maxcor": 20},
        ).x
    except _StagnantError:
        return best
