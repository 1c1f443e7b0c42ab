"""The plans among which a refinement moves: what is legal, what is near, and how near."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap.network.signals import Signals

GREEN_STEP = 0.6  # a green of g seconds moves by about this many √g
CYCLE_STEP = 0.15  # as a part of the cycle
OFFSET_STEP = 0.1
SCATTER = 0.4  # of the logarithms of a lone junction's greens and cycle
# Changes of cycle, of √split and of scale, that matter about as much as each other.
CYCLE_UNIT, SPLIT_UNIT = 0.5, 0.15
FAR = 99  # hops between junctions that exchange no traffic


@dataclass(frozen=True)
class Timing:
    """A green for each stage and an offset for each junction, in seconds."""

    greens: tuple[float, ...]
    offsets: tuple[float, ...]

    @classmethod
    def of(cls, greens: NDArray, offsets: NDArray) -> "Timing":
        return cls(tuple(greens.round(9).tolist()), tuple(offsets.round(3).tolist()))


class Timings:
    """The legal plans of some signals. `pairs` are the junctions that send each other traffic."""

    def __init__(
        self, signals: Signals, pairs: NDArray, today: Timing, whole: bool, keep_offsets: bool
    ) -> None:
        self.signals = signals.in_whole_seconds() if whole else signals
        self.pairs, self.today, self.whole = pairs, today, whole
        # The offset of a signal with no neighbour could only be fitted to the luck of departures.
        self.kept = keep_offsets | ~np.isin(np.arange(len(signals.junctions)), pairs)
        self.low, self.high = (bound[signals.group] for bound in self.signals.cycle_range())
        graph = nx.empty_graph(len(signals.junctions))
        graph.add_edges_from(pairs.tolist())
        self.hops = nx.floyd_warshall_numpy(graph).clip(0, FAR)

    def table(self, timing: Timing) -> pd.DataFrame:
        """The plan as a table."""
        offsets = np.array(timing.offsets)[self.signals.junction]
        return self.signals.stages.assign(green=timing.greens, offset=offsets)

    def of(self, greens: NDArray, offsets: NDArray | None) -> Timing:
        """A plan as it is if it is legal, or else the nearest. Missing offsets are today's."""
        todays = np.array(self.today.offsets)
        offsets = todays if offsets is None else offsets
        offsets = np.where(self.kept | np.isnan(offsets), todays, offsets)
        if self.signals.faults(greens) or (self.whole and (greens % 1).any()):
            return self.legal(greens, self.signals.cycles(greens), offsets)
        return Timing.of(greens, offsets)

    def cycles(self, timing: Timing) -> NDArray:
        return self.signals.cycles(np.array(timing.greens)).round(6)

    def legal(self, greens: NDArray, cycles: NDArray, offsets: NDArray) -> Timing:
        """The legal plan nearest to `cycles`, its spare time shared as that of `greens` is.

        Greens are their minimum plus whole seconds, as far as the cycle allows.
        """
        signals = self.signals
        cycles = (np.bincount(signals.group, cycles) / np.bincount(signals.group).clip(1))[
            signals.group
        ]
        cycles = np.minimum(self.low + (cycles - self.low).round().clip(0), self.high)
        spare = (cycles - signals.shortest_cycles).clip(0)
        weights = (greens - signals.min_green).clip(0) + 1e-9
        extra = np.empty(len(greens))
        for j, stages in enumerate(map(slice, signals.first[:-1], signals.first[1:])):
            ends = np.cumsum(weights[stages]) / weights[stages].sum() * spare[j]
            extra[stages] = np.diff(np.r_[0, ends[:-1].round().clip(0, spare[j]), spare[j]])
        offsets = np.where(self.kept, self.today.offsets, offsets.round() % np.ceil(cycles - 1e-6))
        return Timing.of(signals.min_green + extra, offsets)

    def near(self, timing: Timing, rng: np.random.Generator, reach: float) -> Timing:
        """A legal plan one random move away: of a junction's splits, of a cycle, or of offsets."""
        greens, offsets = np.array(timing.greens), np.array(timing.offsets)
        before = self.cycles(timing)
        cycles, j = before.copy(), rng.integers(len(before))
        reach *= rng.choice([0.5, 1, 2])
        in_step = (before == before[j]) & (self.hops[j] < FAR)
        neighbours = np.flatnonzero(self.hops[j] == 1)
        together = self.signals.group == self.signals.group[j]
        move = rng.random()
        if move < 0.35 and in_step[neighbours].any() and not self.kept[j]:
            # Shifting all that lie on one side of a neighbour keeps the green waves among them.
            side = self.hops[j] < self.hops[rng.choice(neighbours[in_step[neighbours]])]
            moving = in_step & (side if rng.random() < 0.6 else self.hops[j] == 0)
            shift = rng.random() if rng.random() < 0.15 else reach * OFFSET_STEP * rng.normal()
            offsets[moving] += shift * before[j]
        elif move > 0.95 and len(neighbours) and self.low[j] < self.high[j]:
            alone = before[j] * np.exp(reach * CYCLE_STEP * rng.normal())
            joined = before[rng.choice(neighbours)]
            cycles[together] = alone if joined == before[j] else joined
        elif move > 1 - 0.35 / np.sqrt(in_step.sum()) and self.low[j] < self.high[j]:
            group = in_step | together
            wanted = before[j] * np.exp(reach * CYCLE_STEP * rng.normal())
            cycles[group] = np.clip(wanted, self.low[group].max(), self.high[group].min())
        else:
            here = self.signals.junction == j
            greens[here] += reach * GREEN_STEP * np.sqrt(greens[here]) * rng.normal(size=here.sum())
        return self.legal(greens, cycles, offsets * cycles / before)

    def far(self, timing: Timing, rng: np.random.Generator) -> Timing:
        """A legal plan with all splits and cycles changed, the less the more junctions there are.

        Junctions that share a cycle go on sharing one.
        """
        before = self.cycles(timing)
        spread = SCATTER / len(before) ** 0.25
        greens = timing.greens * np.exp(spread * rng.normal(size=len(timing.greens)))
        cycles = before.copy()
        for cycle in np.unique(before):
            group, wanted = before == cycle, cycle * np.exp(spread * rng.normal())
            cycles[group] = np.clip(wanted, self.low[group].max(), self.high[group].min())
        return self.legal(greens, cycles, timing.offsets * cycles / before)

    def coordinates(self, timings: list[Timing]) -> NDArray:
        """A row for each plan, such that plans near each other behave alike.

        Two neighbours' relative offset is a point on a circle, or its centre if they drift.
        """
        greens = np.array([timing.greens for timing in timings])
        cycles = np.array([self.cycles(timing) for timing in timings])
        turns = np.exp(2j * np.pi * np.array([timing.offsets for timing in timings]) / cycles)
        i, j = self.pairs.T
        relative = turns[:, i] / turns[:, j] * (cycles[:, i] == cycles[:, j])
        splits = np.sqrt(greens / cycles[:, self.signals.junction]) / SPLIT_UNIT
        return np.hstack([splits, np.log(cycles) / CYCLE_UNIT, relative.real, relative.imag])

    def remoteness(self, junction: int) -> NDArray:
        """How many junctions away each coordinate is. From junction -1 all are one away."""
        hops = self.hops[junction] if junction >= 0 else np.ones(len(self.hops))
        pairs = hops[self.pairs].min(axis=1, initial=FAR)
        return np.concatenate([hops[self.signals.junction], hops, pairs, pairs])
