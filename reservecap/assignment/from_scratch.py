"""One equilibrium from empty roads, with its routes, however overloaded the network is.

Logit gathers routes one to a pair in each round, and solves again. Where delays are thousands of
times 1/α that takes hundreds of rounds, each of many Newton steps. Choice is then all but
deterministic, so the deterministic solver, which also drops routes, gathers them instead.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reservecap._util.progress import bar
from reservecap.assignment.equilibrium import TOLERANCE, Equilibrium
from reservecap.assignment.model import Model
from reservecap.assignment.newton import PATIENCE
from reservecap.assignment.solvers import attempt

MANY = 5000  # routes, up to which even slow rounds soon end
GAP = 1e-4  # of the deterministic equilibrium that lends its routes
SEARCHES = 3  # between two looks at that gap


def from_scratch(
    model: Model, greens: NDArray, mu: float, tolerance: float, max_steps: int
) -> tuple[Equilibrium, list[str]]:
    """The solver's last iterate, converged or not, and notes on any shortcut that it took."""
    state = attempt(model, greens, mu, None, tolerance, max_steps)
    with bar(None, "Generating routes") as progress:
        while state.converged and (grown := state.model.grown(state.cost)) is not state.model:
            steps = min(PATIENCE, max_steps) if len(grown.routes) > MANY else max_steps
            state = attempt(grown, greens, mu, state, tolerance, steps)
            if not state.converged and max_steps > PATIENCE:
                return _overloaded(model, greens, mu, tolerance, max_steps, progress)
            progress.update()
    return state, []


def _overloaded(
    model: Model, greens: NDArray, mu: float, tolerance: float, max_steps: int, progress: Any
) -> tuple[Equilibrium, list[str]]:
    sharp, rough = replace(model, route_choice="deterministic"), None
    for _ in range(max_steps // SEARCHES):
        rough = attempt(sharp, greens, mu, rough, tolerance, SEARCHES)
        progress.update()
        if not rough.relative_gap > GAP:
            break
    assert rough is not None
    model = model.on(rough.routes)
    loose = max(tolerance, _rounding(rough)) if tolerance == TOLERANCE else tolerance
    state = attempt(model, greens, mu, rough, loose, max_steps)
    if state.converged and state.residual > tolerance:
        closer = attempt(model, greens, mu, state, tolerance, 5)
        state = replace(closer, converged=True) if closer.residual < state.residual else state
    notes = [
        "Delays dwarf 1/α, so logit choice is all but deterministic. It was solved on the routes "
        "of the deterministic equilibrium, and a pair may have a slightly quicker one."
    ]
    if state.residual > tolerance and state.converged:
        notes.append(
            "At flows and times this large, rounding errors leave a residual of "
            f"{state.residual:.2g} veh/h, above the usual tolerance."
        )
    return state, notes


def _rounding(state: Equilibrium) -> float:
    """The flow that the last digit of the longest trip's time can move under logit."""
    part = np.finfo(float).eps * state.model.alpha * state.mean_cost.max()
    return float(min(part, 1e-6) * state.flow.max())
