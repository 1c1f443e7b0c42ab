"""Why a reserve capacity is what it is: what binds, and what relief would be worth.

If links have the prices p at an optimum, a small change of any parameter θ changes the best μ by

    dμ/dθ = −∂(p·usage)/∂θ ÷ ∂(p·usage)/∂μ.

For a plan that is not an optimum, the whole price is on the link that fills first.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.sensitivity import usage_gradient

FULL = 1 - 1e-4
Priced = list[tuple[Equilibrium, NDArray]]


def worth(state: Equilibrium, priced: Priced, ids: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The binding links, dearest first, and every junction, each with its worth in μ."""
    signals, at = state.model.signals, state.model.signals.link_junction
    if not (optimum := any(prices.any() for _, prices in priced)):
        priced = [(state, 1.0 * (np.arange(len(at)) == state.usage.argmax()))]
    top, prices = priced[0][0], sum(prices for _, prices in priced)
    slopes = [usage_gradient(*level) for level in priced]
    scale = -top.mu / sum(s.mu * level.mu for s, (level, _) in zip(slopes, priced, strict=True))
    green, cycle, saturation_flow = (
        scale * np.sum([getattr(s, name) for s in slopes], axis=0)
        for name in ("green", "cycle", "saturation_flow")
    )

    binding = (prices > 1e-3 * np.max(prices)) | (state.usage > FULL)
    links = pd.DataFrame(
        {
            "link": ids,
            "junction": np.array([*signals.junctions, ""])[at],
            "saturation": state.flow / state.capacity,
            "mu_per_saturation_flow": saturation_flow + 0.0,
        }
    )
    links = links.iloc[np.argsort(-np.round(prices, 6), kind="stable")]

    # A second goes to the dearest stage. At an optimum all stages above their minimum are equally
    # dear, and their mean is free of the search's error, which their maximum would pick up.
    spare = (top.greens - signals.min_green).clip(0) * optimum
    mean = signals.total(green * spare) / (total := signals.total(spare)).clip(1e-9)
    if len(green):
        green = np.where(total > 1e-3, mean, np.maximum.reduceat(green, signals.first[:-1]))
    longer = np.bincount(signals.group, green + cycle)[signals.group].clip(0)
    fullest = np.zeros(len(signals.junctions) + 1)
    np.maximum.at(fullest, at, state.flow / state.capacity)
    junctions = pd.DataFrame(
        {
            "junction": signals.junctions,
            "cycle": signals.cycles(state.greens),
            "saturation": fullest[:-1],
            "binding": np.isin(np.arange(len(signals.junctions)), at[binding]),
            "mu_per_green": green + 0.0,
            "mu_per_max_cycle": longer * (signals.cycles(top.greens) > signals.max_cycle - 1e-3),
        }
    )
    return links[binding[links.index]].reset_index(drop=True), junctions
