"""The Path Flow Estimator of Bell and Shield, the paper's lower level.

Repeat: update link times from the averaged flows; add each pair's quickest route if it is new;
share each pair's demand over its routes by logit; average. Stop when no route is new and the
flows have settled. The paper's flow chart was not available, so this outline is inferred, and
the rule for averaging is ours.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap._util.progress import bar
from reservecap.assignment.equilibrium import TOLERANCE
from reservecap.assignment.logit import load
from reservecap.assignment.model import Model
from reservecap.assignment.stochastic import Stochastic
from reservecap.supply.link_time import link_times

MAX_ITERATIONS = 100_000
# "adaptive" halves the weight of the new flows when they swing back, and else lets it grow;
# "successive" gives iteration n the weight 1/n; "none" does not average, and may never settle.
AVERAGING = ("adaptive", "successive", "none")


def estimate(
    model: Model,
    greens: NDArray,
    mu: float,
    averaging: str = "adaptive",
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> tuple[Stochastic, pd.DataFrame]:
    """The last iterate, converged or not, and the residual, routes and weight of each."""
    links = model.timed(greens, mu)
    flow, last_gap, weight = np.zeros(len(links)), np.zeros(len(links)), 1.0
    rows = []
    with bar(None, "Path Flow Estimator") as progress:
        for iteration in range(max_iterations + 1):
            time, slope = link_times(links, flow)
            model = model.grown(time)
            loaded, h, _ = load(model.choices, mu, model.alpha, time)
            gap = loaded - flow
            if averaging == "successive":
                weight = 1 / (iteration + 1)
            elif averaging == "adaptive":
                weight = weight / 2 if (slope * gap) @ last_gap < 0 else min(1.0, 1.1 * weight)
            residual = float(abs(gap).max())
            rows.append((iteration, residual, len(model.routes), weight))
            # The first iterate is the empty network, however little the demand.
            converged = residual <= tolerance and iteration > 0
            if converged or iteration == max_iterations:
                break
            flow, last_gap = flow + weight * gap, gap
            progress.update()
    history = pd.DataFrame(rows, columns=["iteration", "residual", "routes", "weight"])
    residuals = history["residual"].to_numpy()
    return Stochastic(model, greens, mu, links, flow, residuals, converged, h), history
