"""The linear programme of a region: an upper bound on μ there, and prices that shrink it.

Its variables are μ, route flows h, their logarithms g, link flows x and link times t. Logit choice
says that g + α·(route's time) is the same for all routes of a pair, and the curve h = exp(g) is
held between parallel lines of several slopes. Each junction mixes corners of its cells' hexagons,
which are generated as columns. As in `lp`, no bound rests on the programme being solved: any
prices on its rows give one, as the sum of what each variable and each junction can at most earn.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from reservecap._util.highs import Programme, SolverError
from reservecap.assignment.model import Model
from reservecap.design.bound.region import ROUNDING, TRICKLE, Region, coarse, meet

MAX_ROUNDS = 60
PENALTY = 10.0  # for missing a row by 1; it keeps the programme feasible and its prices finite
TANGENTS = 3


class Variables(NamedTuple):
    """The values, ranges or positions of the programme's first variables."""

    mu: NDArray
    route_flow: NDArray
    log_flow: NDArray
    flow: NDArray
    time: NDArray


class Relaxation:
    """The programme of a region. It works for no longer than `seconds_left()`."""

    def __init__(
        self,
        region: Region,
        hexagons: list[NDArray],
        model: Model,
        seconds_left: Callable[[], float],
    ) -> None:
        self.cells, self.hexagons, self.seconds_left = region.cells, hexagons, seconds_left
        self.cuts = np.cumsum([1, *[len(model.routes)] * 2, *[len(model.links)] * 2])
        matrix, self.ranges = _rows(region, model)
        self.matrix, self.size = matrix.T.tocsr(), abs(matrix) @ abs(self.ranges).max(0)
        self.kept = [np.ones(len(part), bool) for part in region.cells]
        self.point = self.ranges.mean(0)
        # The last rows tie each junction's link flows, then its times, to its mix of corners.
        rows, ends = matrix.shape[0], np.cumsum([0, *(part.shape[-1] for part in hexagons)])
        first = rows - ends[-1] * np.array([[2], [1]])
        self.ties = [first + np.arange(*span) for span in pairwise(ends)]
        equal = np.r_[np.zeros(rows), np.ones(len(hexagons))]
        limit = max(seconds_left(), 0.0)
        self.programme = Programme(
            equal, equal, simplex_strategy=4, presolve="off", time_limit=limit
        )
        self.programme.add(matrix, 0, *self.ranges)
        self.programme.add(
            sparse.hstack([sparse.eye(rows), -sparse.eye(rows)]), -PENALTY, 0, np.inf
        )
        self.programme.add(self._price(0 * self.point, np.zeros(rows))[1], 0, 0, np.inf)

    def named(self, values: NDArray) -> Variables:
        return Variables(*np.split(values, self.cuts, axis=-1)[:-1])

    @property
    def empty(self) -> bool:
        return (self.ranges[0] > self.ranges[1]).any() or not all(map(np.any, self.kept))

    @property
    def region(self) -> Region:
        """What the prices so far have left of the region."""
        mu, route_flow, log_flow, flow, time = self.named(self.ranges.copy())
        route_flow = meet(route_flow, coarse(np.exp(log_flow.clip(max=100))))
        cells = [part.only(kept) for part, kept in zip(self.cells, self.kept, strict=True)]
        return Region(cells, mu, route_flow, flow, time)

    def push(self, variable: int, sign: float) -> None:
        """Maximise or minimise a variable, and shrink the region by all the prices on the way."""
        gain, rows = np.zeros(len(self.point)), len(self.size)
        gain[variable] = sign / max(abs(self.ranges[:, variable]).max(), 1)
        self.programme.aim(gain)
        centre, least = np.zeros(rows), np.inf
        with suppress(SolverError):  # the prices before it still hold
            for _ in range(MAX_ROUNDS):
                if self.empty or self.seconds_left() <= 0:
                    return
                if (solution := self.programme.solve()) is None:
                    return
                self.point, duals = solution[0][: len(gain)], solution[1]
                for pull in (0.5, 0.0):
                    prices = pull * centre + (1 - pull) * duals[:rows]
                    bound, columns = self._price(gain, prices)
                    if bound < least:
                        least, centre = bound, prices
                    if (useful := duals @ columns < -1e-9).any():
                        break
                reached = gain @ self.point - PENALTY * solution[0][len(gain) :][: 2 * rows].sum()
                low, high = np.sort(self.ranges @ gain)
                if not useful.any() or high - reached < 0.05 * (high - low):
                    return
                self.programme.add(columns[:, useful], 0, 0, np.inf)

    def _price(self, gain: NDArray, prices: NDArray) -> tuple[float, NDArray]:
        """The most that the objective can be, by these prices, and each junction's best column.

        A cell or a value is ruled out if it would bring that below the objective's least.
        """
        rows, junctions = len(prices), len(self.hexagons)
        columns, earnings = np.eye(rows + junctions, junctions, -rows), []
        for j, (corners, tie) in enumerate(zip(self.hexagons, self.ties, strict=True)):
            value = prices[tie[0]] * corners[0] + prices[tie[1]] * corners[1]
            earnings.append(np.where(self.kept[j], value.max(0).sum(1), -1e100))
            cell = earnings[j].argmax()
            columns[tie, j] = -corners[:, value[:, cell].argmax(0), cell, np.arange(tie.shape[1])]
        reduced = gain - self.matrix @ prices
        chosen = np.where(reduced > 0, self.ranges[1], self.ranges[0])
        bound = reduced @ chosen + sum(part.max() for part in earnings)
        bound += 1e-13 * (1 + abs(prices) @ self.size)  # more than rounding can have taken
        lowest, highest = np.sort(self.ranges @ gain)
        spare = bound - lowest
        for kept, part in zip(self.kept, earnings, strict=True):
            kept &= part.max() - part <= spare
        reach = spare / abs(reduced).clip(1e-30)
        self.ranges = meet(self.ranges, chosen + [[-1], [1]] * reach)
        for k in np.flatnonzero(gain):  # the objective's own range ends at the bound
            self.ranges[int(gain[k] > 0), k] = min(bound, highest) / gain[k]
        return bound, columns


def _logarithms(region: Region, model: Model) -> tuple[NDArray, NDArray]:
    """The range of each route's g, and of each pair's g + α·time."""
    routes = model.routes
    starts, cost = routes.first[:-1], model.alpha * region.time @ routes.incidence.T
    demand = np.log(region.mu * model.demand)
    common = demand - np.logaddexp.reduceat(-cost, starts, axis=1) + [[-ROUNDING], [ROUNDING]]
    with np.errstate(divide="ignore"):
        log_flow = np.log(coarse(region.route_flow))
    return meet(log_flow, common[:, routes.pair] - cost[::-1]), common


def _bands(log_flow: NDArray) -> tuple[NDArray, NDArray]:
    """Slopes m, the chord's and some tangents', and for each the range of exp(g) − m·g."""
    flow = np.exp(log_flow)
    chord = np.diff(flow, axis=0) / np.diff(log_flow, axis=0).clip(ROUNDING)
    slopes = np.r_[chord, np.linspace(flow[0] ** 0.5, flow[1] ** 0.5, TANGENTS) ** 2].clip(1e-6)
    touch = np.log(slopes).clip(*log_flow)
    least, *ends = (np.exp(g) - slopes * g for g in (touch, *log_flow))
    return slopes, np.array([least - TRICKLE, np.maximum(*ends) + TRICKLE]).reshape(2, -1)


def _rows(region: Region, model: Model) -> tuple[sparse.csc_array, NDArray]:
    """The matrix whose product with the variables is 0, less the mixes, and the variables' ranges.

    After the `Variables` come each pair's g + α·time, and each route's place in each band.
    """
    routes, link = model.routes, sparse.eye_array(len(model.links), format="csr")
    tied = link[np.concatenate([part.junction.ids for part in region.cells])]
    member = sparse.csr_array((np.ones(len(routes)), (np.arange(len(routes)), routes.pair)))
    rival = np.flatnonzero(np.diff(routes.first)[routes.pair] > 1)
    log_flow, common = _logarithms(region, model)
    slopes, bands = _bands(log_flow[:, rival])
    route = sparse.eye_array(len(routes), format="csr")
    banded, place = route[np.tile(rival, len(slopes))], sparse.eye_array(slopes.size)
    time = model.alpha * routes.incidence[rival]
    blocks = [
        [sparse.csr_array(-model.demand[:, None]), member.T, None, None, None, None, None],
        [None, routes.incidence.T, None, -link, None, None, None],
        [None, None, route[rival], None, time, -member[rival], None],
        [None, banded, banded * -slopes.reshape(-1, 1), None, None, None, -place],
        [None, None, None, tied, None, None, None],
        [None, None, None, None, tied, None, None],
    ]
    ranges = region.mu, region.route_flow, log_flow, region.flow, region.time, common, bands
    return sparse.block_array(blocks, format="csc"), np.hstack(ranges)
