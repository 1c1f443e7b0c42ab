"""A plan beside those that engineers know."""

import pandas as pd

from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.solvers import solve
from reservecap.design.baselines import alternate, equal_splits, webster
from reservecap.design.least_delay import base_delay
from reservecap.design.repair import legal
from reservecap.design.reserve import reserve


def baselines(state: Equilibrium, whole: bool) -> pd.DataFrame:
    """Known plans and the state's own, under the same rules and on the same routes."""
    model, signals = state.model, state.model.signals
    plans = {} if signals.today is None else {"today": signals.today}
    if signals.junctions:
        equal = equal_splits(signals)
        now = solve(model, plans.get("today", equal), 1.0, state)
        known = {
            "equal splits": equal,
            "Webster": webster(now),
            "retime and re-assign": alternate(now),
        }
        plans |= {name: legal(signals, greens, whole) for name, greens in known.items()}
    states = {name: reserve(model, greens) for name, greens in plans.items()} | {"this plan": state}
    rows = [(name, s.mu, base_delay(s), not signals.faults(s.greens)) for name, s in states.items()]
    return pd.DataFrame(rows, columns=["plan", "mu", "base_delay", "legal"])
