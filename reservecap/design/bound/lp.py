"""An upper bound on μ over all legal plans.

With u = green/cycle and w = 1/cycle, the legal plans and the capacities are linear:

    Σu + (lost time)·w = 1,   u ≥ (min green)·w,   1/cmax ≤ w ≤ 1/cmin.

Letting drivers be routed freely makes the whole problem a linear programme, solved here by
generating, for each origin, whole loadings of its demand. The bound does not rest on that
programme being solved. For any prices π ≥ 0 on the links,

    μ · (least priced load of one unit of demand)  ≤  (greatest priced capacity of any plan),

and both sides are computed directly. On a fixed route set, logit choice keeps each route's share
within limits, which raises the left side.
"""

from threading import Event

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from reservecap._util.highs import Programme
from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.model import Model
from reservecap.assignment.routes import Routes
from reservecap.design.bound.share_limits import cheapest_shares, share_limits

MAX_ROUNDS = 60
CLOSE = 1e-7


def upper_bound(carried: Equilibrium, stop: Event | None = None, logit: bool = True) -> float:
    """A μ that no legal plan exceeds, given an equilibrium that is within capacity.

    It holds on the model's routes if they are fixed, and on any routes if they are generated.
    """
    model = carried.model
    limit = model.links["saturation_flow"] * model.max_saturation
    limited = np.isfinite(limit)
    shares = None
    if model.graph is None:
        free = np.zeros(len(model.routes)), np.ones(len(model.routes))
        shares = share_limits(model, carried.mu) if logit else free
    master, origins = _master(model, limited), model.origin.max() + 1

    def loadings(routes: Routes, flow: NDArray) -> sparse.csr_array:
        """Origins × limited links: the share of green that each origin's demand needs."""
        where = (model.origin[routes.pair], np.arange(len(routes)))
        loads = sparse.csr_array((flow, where), (origins, len(routes))) @ routes.incidence
        return (loads @ sparse.diags_array(1 / limit))[:, limited]

    def cheapest(prices: NDArray) -> sparse.csr_array:
        tolls = np.zeros(len(limit))
        tolls[limited] = prices / limit[limited]
        if model.graph:
            routes = Routes.quickest(model.graph, 1e3 * tolls / tolls.max())
            return loadings(routes, model.demand)
        assert shares is not None
        part = cheapest_shares(model.routes, model.routes.times(tolls), *shares)
        return loadings(model.routes, part * model.demand[model.routes.pair])

    def add(loads: sparse.csr_array, chosen: NDArray) -> None:
        rest = sparse.csr_array((len(model.signals.junctions) + len(carried.greens), origins))
        master.add(
            sparse.vstack([loads.T, sparse.eye_array(origins), rest]).tocsc()[:, chosen],
            0,
            0,
            np.inf,
        )

    add(loadings(model.routes, carried.route_flow / carried.mu), np.arange(origins))
    best, centre = np.inf, np.exp(30 * (carried.usage[limited] - 1))
    for _ in range(MAX_ROUNDS):
        if (solution := master.solve()) is None:
            break
        duals = solution[1][: limited.sum()].clip(0)
        worth = -solution[1][limited.sum() :][:origins]
        if not duals.any():
            break
        # The programme's own prices swing wildly; pull them toward the best so far.
        for pull in (0.7, 0.2, 0.0):
            prices = pull * centre / centre.sum() + (1 - pull) * duals / duals.sum()
            loads = cheapest(prices)
            need = float((loads @ prices).sum())
            bound = _priced_capacity(model, limited, prices) / need if need > 0 else np.inf
            if bound < best:
                best, centre = bound, prices
            if (useful := loads @ duals < worth - 1e-9).any():
                break
        if not useful.any() or best <= solution[0][0] * (1 + CLOSE) or (stop and stop.is_set()):
            break
        add(loads, np.flatnonzero(useful))
    return best * (1 + 1e-9)


def _master(model: Model, limited: NDArray) -> Programme:
    """The programme in μ, u and w. Its rows are links, origins, junctions and stages."""
    signals, origins = model.signals, model.origin.max() + 1
    stages, junctions = len(signals.junction), len(signals.junctions)
    low, high = signals.cycle_range()
    at = signals.link_junction[limited]
    equal = np.r_[np.zeros(origins), np.ones(junctions)]
    master = Programme(
        np.r_[np.full(len(at), -np.inf), equal, np.zeros(stages)],
        np.r_[1.0 * (at < 0), equal, np.full(stages, np.inf)],
        simplex_strategy=4,  # primal, which new columns leave feasible
    )

    def placed(values: NDArray, columns: NDArray, width: int) -> sparse.csr_array:
        where = (np.arange(len(columns)), columns)
        return sparse.csr_array((values, where), (len(columns), width))

    mu = np.r_[np.zeros(len(at)), -np.ones(origins), np.zeros(junctions + stages)]
    master.add(mu[:, None], 1, 0, 1e9)
    member = placed(np.ones(stages), signals.junction, junctions).T
    u = [
        -signals.serves[limited],
        sparse.csr_array((origins, stages)),
        member,
        sparse.eye_array(stages),
    ]
    master.add(sparse.vstack(u), 0, 0, 1)
    w = [
        placed(-signals.overlap[limited], signals.group[at], len(low)),
        sparse.csr_array((origins, len(low))),
        placed(signals.total(signals.intergreen), signals.group, len(low)),
        placed(-signals.min_green, signals.group[signals.junction], len(low)),
    ]
    master.add(sparse.vstack(w), 0, 1 / high, 1 / low.clip(max=high))
    return master


def _priced_capacity(model: Model, limited: NDArray, prices: NDArray) -> float:
    """The most that Σ price·(green share) can be under any legal plan.

    Each junction gives all its spare time to its dearest stage, at its shortest or longest cycle.
    """
    signals, at = model.signals, model.signals.link_junction[limited] + 1
    stage = prices @ signals.serves[limited]
    dearest = np.maximum.reduceat(stage, signals.first[:-1])
    overlap = np.bincount(at, prices * signals.overlap[limited], len(dearest) + 1)[1:]
    fixed = signals.total(stage * signals.min_green) + overlap - dearest * signals.shortest_cycles
    low, high = signals.cycle_range()
    fixed = np.bincount(signals.group, fixed)
    return float(
        prices[at == 0].sum() + dearest.sum() + np.maximum(fixed / low, fixed / high).sum()
    )
