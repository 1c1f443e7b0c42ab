"""Signals as arrays: which plans are legal, and the green that a plan gives each link.

A plan is a vector of greens, one for each stage, with each junction's stages side by side.
A junction's cycle is the sum of its greens and intergreens. A link's green is

    Σ share·(green − start-up loss) + Σ overlap    over the stages that serve it,

and in the paper's model every share is 1 and every loss and overlap 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from reservecap._util.errors import InputError
from reservecap.network.schema import column
from reservecap.network.settings import Settings

SLACK = 1e-7  # seconds by which a legal plan may miss a bound, for rounding


@dataclass(frozen=True)
class Signals:
    """The stages of a network and the rules that a plan must keep."""

    stages: pd.DataFrame  # the ids `junction` and `stage` of each green
    junctions: list[str]
    first: NDArray  # junction j has the stages first[j]:first[j + 1]
    junction: NDArray  # of each stage
    min_green: NDArray  # of each stage
    intergreen: NDArray  # after each stage
    min_cycle: NDArray  # of each junction
    max_cycle: NDArray
    group: NDArray  # of each junction; junctions in one group share one cycle
    serves: sparse.csr_array  # links × stages: the shares
    overlap: NDArray  # of each link, less its start-up losses, so it may be negative
    link_junction: NDArray  # -1 for a link without a signal
    today: NDArray | None  # the plan in use

    @classmethod
    def build(
        cls, links: pd.DataFrame, stages: pd.DataFrame, plan: pd.DataFrame, settings: Settings
    ) -> "Signals":
        """Signals from typed tables whose ids are all known. Stages run in the order listed."""
        key = ["junction", "stage"]
        ids = stages[key].drop_duplicates()
        junction, junctions = pd.factorize(ids["junction"])
        order = np.argsort(junction, kind="stable")
        ids, junction = ids.iloc[order].reset_index(drop=True), junction[order]
        timing = ids.merge(plan, on=key, how="left")
        served = stages[stages["link"] != ""].merge(ids.reset_index(names="column"), on=key)
        rows = pd.Index(links["link"]).get_indexer(served["link"])
        columns = served["column"].to_numpy(int)
        link_junction = np.full(len(links), -1)
        link_junction[rows] = junction[columns]
        greens = timing["green"].to_numpy(float, copy=True)
        shares = served["share"].to_numpy(float)
        overlap = served["overlap"] - shares * column("stages", served, "start_up_loss")
        return cls(
            stages=ids,
            junctions=list(junctions),
            first=np.searchsorted(junction, np.arange(len(junctions) + 1)),
            junction=junction,
            min_green=timing["min_green"].fillna(settings.min_green).to_numpy(float, copy=True),
            intergreen=timing["intergreen"].fillna(settings.intergreen).to_numpy(float, copy=True),
            min_cycle=np.full(len(junctions), float(settings.min_cycle)),
            max_cycle=np.full(len(junctions), float(settings.max_cycle)),
            group=np.arange(len(junctions)),
            serves=sparse.csr_array((shares, (rows, columns)), (len(links), len(ids))),
            overlap=np.bincount(rows, overlap, len(links)).astype(float),
            link_junction=link_junction,
            today=None if np.isnan(greens).any() else greens,
        )

    @cached_property
    def served_by(self) -> sparse.csr_array:
        """Stages × links: the transpose of `serves`."""
        return self.serves.T.tocsr()

    def total(self, values: NDArray) -> NDArray:
        """The sum over each junction's stages."""
        return np.bincount(self.junction, values, len(self.junctions)).astype(float)

    def cycles(self, greens: NDArray) -> NDArray:
        """Each junction's cycle under a plan."""
        return self.total(greens + self.intergreen)

    @cached_property
    def shortest_cycles(self) -> NDArray:
        """Each junction's cycle with every green at its minimum."""
        return self.cycles(self.min_green)

    def cycle_range(self) -> tuple[NDArray, NDArray]:
        """The shortest and longest cycle that each group of junctions can run."""
        groups = self.group.max(initial=-1) + 1
        low, high = np.zeros(groups), np.full(groups, np.inf)
        np.maximum.at(low, self.group, np.maximum(self.min_cycle, self.shortest_cycles))
        np.minimum.at(high, self.group, self.max_cycle)
        return low, high

    def faults(self, greens: NDArray) -> list[str]:
        """The rules that a plan breaks, in words; none if it is legal."""
        cycles = self.cycles(greens)
        found = [
            f"junction {self.junctions[self.junction[s]]}, stage {self.stages['stage'][s]} has "
            f"{greens[s]:g} s of green, under its minimum of {self.min_green[s]:g} s"
            for s in np.flatnonzero(greens < self.min_green - SLACK)
        ]
        outside = (cycles < self.min_cycle - SLACK) | (cycles > self.max_cycle + SLACK)
        found += [
            f"junction {self.junctions[j]} has a cycle of {cycles[j]:g} s, outside "
            f"{self.min_cycle[j]:g} to {self.max_cycle[j]:g} s"
            for j in np.flatnonzero(outside)
        ]
        leader = np.unique(self.group, return_index=True)[1][self.group]
        if (abs(cycles - cycles[leader]) > SLACK).any():
            found.append("the junctions do not share one cycle")
        return found

    def with_common_cycle(self) -> "Signals":
        """The same signals, all held to one cycle."""
        common = replace(self, group=np.zeros_like(self.group))
        low, high = common.cycle_range()
        if (low > high + SLACK).any():
            raise InputError(
                f"No common cycle exists: one junction needs {low[0]:g} s and another allows "
                f"{high[0]:g} s. Let each junction have its own cycle."
            )
        return common

    def with_todays_cycles(self) -> "Signals":
        """The same signals, each held to the cycle that it runs today."""
        if self.today is None:
            raise InputError("There is no plan in use whose cycles could be kept. Add plan.csv.")
        cycles = self.cycles(self.today)
        for j in np.flatnonzero(self.shortest_cycles > cycles + SLACK):
            raise InputError(
                f"plan.csv: the minimum greens of junction {self.junctions[j]} do not fit in "
                f"today's cycle of {cycles[j]:g} s. Lower min_green, or let the cycle change."
            )
        return replace(self, min_cycle=cycles, max_cycle=cycles)

    def in_whole_seconds(self) -> "Signals":
        """The same signals, with each bound moved in to where whole-second greens can reach."""
        lost = self.total(self.intergreen)
        whole = replace(
            self,
            min_green=np.ceil(self.min_green - SLACK).clip(1),
            min_cycle=lost + np.ceil(self.min_cycle - lost - SLACK),
            max_cycle=lost + np.floor(self.max_cycle - lost + SLACK),
        )
        low, high = whole.cycle_range()
        room = low[self.group] - lost
        for j in np.flatnonzero(
            (low > high + SLACK)[self.group] | (abs(room - room.round()) > SLACK)
        ):
            raise InputError(
                f"settings.toml: no whole-second greens give junction {self.junctions[j]} a legal "
                "cycle. Widen the cycle bounds, use whole-second intergreens, or ask for "
                "continuous greens."
            )
        return whole

    def split(self, weights: NDArray, cycles: NDArray) -> NDArray:
        """The plan that shares out each group's cycle, less the minimum greens, by `weights`."""
        spare = (cycles[self.group] - self.shortest_cycles).clip(0)
        weights = weights + 1e-12
        return self.min_green + weights * (spare / self.total(weights))[self.junction]

    def random_plan(self, rng: np.random.Generator) -> NDArray:
        """A legal plan drawn at random."""
        low, high = self.cycle_range()
        return self.split(rng.exponential(size=len(self.junction)), rng.uniform(low, high))
