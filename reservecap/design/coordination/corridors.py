"""A corridor of signals, and the green waves along it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from reservecap.design.coordination.platoons import Platoons, clocks, green_times

LONGEST = 12  # junctions in a corridor that was not asked for
THROUGH = 0.2  # the least part of a corridor's busiest traffic that must reach each of its ends
LEAST_SHARE = 0.04  # of its saturation flow, for a link to count as having green


def main_corridor(platoons: Platoons, offsets: NDArray) -> list[int]:
    """The coordinated run of junctions that most traffic drives along; empty if there is none.

    From each feed, a run follows the heaviest feeds forward and back.
    """
    clock = clocks(platoons.signals.cycles(platoons.state.greens), offsets)[platoons.junction]
    junction, source, target = platoons.junction, platoons.source, platoons.target
    usable = (clock[source] == clock[target]) & (junction[source] != junction[target])
    feeds = [f for f in np.argsort(-platoons.flow, kind="stable").tolist() if usable[f]]
    on_line = platoons.state.flow[platoons.links]
    leaving: dict[int, list[int]] = {}
    reaching: dict[int, list[int]] = {}
    for f in feeds:
        leaving.setdefault(source[f], []).append(f)
        reaching.setdefault(target[f], []).append(f)

    def run(seed: int) -> tuple[float, list[int]]:
        found, flow = [junction[source[seed]], junction[target[seed]]], platoons.flow[seed]
        for onward, end in ((reaching, source), (leaving, target)):
            found, line, kept = found[::-1], end[seed], 1.0
            while len(found) < LONGEST:
                f = next((f for f in onward.get(line, []) if junction[end[f]] not in found), None)
                if f is None or (kept := kept * platoons.flow[f] / on_line[line]) < THROUGH:
                    break
                line, flow = end[f], flow + kept * platoons.flow[seed]
                found.append(junction[line])
        return flow, [int(j) for j in found]

    return max(map(run, feeds), default=(0.0, []))[1]


@dataclass(frozen=True)
class Direction:
    """One way along a corridor."""

    times: NDArray  # from each junction to the next, in seconds
    greens: list[NDArray]  # at each junction: rows of a start and an end, on the common clock
    cycles: NDArray

    @classmethod
    def along(
        cls, platoons: Platoons, offsets: NDArray, junctions: Sequence[int]
    ) -> "Direction | None":
        """The busiest stop lines along some junctions; None if no traffic goes that way."""
        there, here = platoons.junction[platoons.source], platoons.junction[platoons.target]
        flows = [platoons.flow * ((there == i) & (here == j)) for i, j in pairwise(junctions)]
        if not all(flow.any() for flow in flows):
            return None
        count, greens = len(platoons.links), platoons.state.greens
        sent = [np.bincount(platoons.source, flow, count) for flow in flows]
        met = [np.bincount(platoons.target, flow, count) for flow in flows]
        through = [(a + 1e-3) * b for a, b in zip(met, sent[1:], strict=False)]
        lines = [use.argmax() for use in (sent[0], *through, met[-1])]
        row, start, end, share = green_times(platoons.state, greens, platoons.links[lines])
        spans = np.c_[start, end]
        return cls(
            times=np.array([np.average(platoons.time, weights=flow) for flow in flows]),
            greens=[
                spans[(row == k) & (share > LEAST_SHARE)] + offsets[j]
                for k, j in enumerate(junctions)
            ],
            cycles=platoons.signals.cycles(greens)[list(junctions)],
        )

    def green(self, place: int, time: NDArray) -> NDArray:
        """Whether the junction at that place in the corridor shows green at each time."""
        start, end = self.greens[place].T[:, :, None]
        return ((time - start) % self.cycles[place] < end - start).any(axis=0)

    def unstopped(self, time: NDArray, first: int = 0, last: int | None = None) -> NDArray:
        """Whether a vehicle that reaches `first` at each time meets only greens up to `last`."""
        after = np.r_[0, np.cumsum(self.times[first:last])]
        return np.all([self.green(first + k, time + t) for k, t in enumerate(after)], axis=0)

    @property
    def bandwidth(self) -> float:
        """The seconds of a cycle in which a vehicle can pass every junction without a stop."""
        time = (np.arange(2000) + 0.5) / 2000 * self.cycles[0]
        return float(self.unstopped(time).mean() * self.cycles[0])
