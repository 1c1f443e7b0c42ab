"""What every solver returns."""

import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reservecap import __version__, explain
from reservecap.delay import base_delay
from reservecap.equilibrium import Equilibrium
from reservecap.formats.output import csv_text, write_files
from reservecap.network import Network

FORMAT = 1  # of result.json
CLOSED = 1e-5  # the gap, as a part of μ, within which a plan is called optimal
SEARCHES = ("gradient", "harmony", "least delay")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An equilibrium under a plan. Tables are built on request, so changing one changes nothing.

    `method` is "newton" or "pfe" from `assign`, "capacity", or one of `SEARCHES` from `optimize`.
    `upper_bound` is a μ that nothing in `bound_over` can exceed, and `continuous_mu` the best μ
    that the search found before greens became whole seconds.
    """

    network: Network
    method: str
    _state: Equilibrium
    notes: tuple[str, ...] = ()
    upper_bound: float | None = None
    bound_over: str | None = None
    continuous_mu: float | None = None
    interrupted: bool = False
    _history: pd.DataFrame = field(default_factory=pd.DataFrame)
    _priced: explain.Priced = field(default_factory=list)

    @property
    def mu(self) -> float:
        """The multiplier on demand: given to `assign`, otherwise the plan's reserve capacity."""
        return self._state.mu

    @property
    def converged(self) -> bool:
        return self._state.converged

    @property
    def residual(self) -> float:
        """max |x − load(t(x))| in veh/h."""
        return self._state.residual

    @property
    def delay(self) -> float:
        """Total delay at `mu`, in vehicle-hours per hour."""
        return self._state.delay

    @cached_property
    def base_delay(self) -> float:
        """Total delay under this plan at today's demand, μ = 1."""
        return base_delay(self._state)

    @property
    def gap(self) -> float | None:
        """The part of `mu` by which a better plan could at most exceed it."""
        return None if self.upper_bound is None else self.upper_bound / self.mu - 1

    @property
    def optimal(self) -> bool:
        """Whether the bound proves that no plan is better."""
        return self.gap is not None and self.gap <= CLOSED

    @property
    def plan(self) -> pd.DataFrame:
        """One row for each stage, in seconds."""
        signals, greens = self._state.model.signals, self._state.greens
        times = {"green": greens, "min_green": signals.min_green, "intergreen": signals.intergreen}
        times["cycle"] = signals.cycles(greens)[signals.junction]
        return signals.stages.assign(
            **{name: t.astype(float if (t % 1).any() else int) for name, t in times.items()}
        )

    @property
    def links(self) -> pd.DataFrame:
        """Flow and capacity in veh/h; time, and the delay in it, in seconds."""
        state = self._state
        capacity = np.where(np.isfinite(state.capacity), state.capacity, np.nan)
        return self.network.links[["link"]].assign(
            flow=state.flow.copy(),
            capacity=capacity,
            saturation=state.flow / capacity,
            time=state.time.copy(),
            delay=state.time - state.links["free_time"],
        )

    @property
    def routes(self) -> pd.DataFrame:
        """The route set that this answer holds for, with flows and times."""
        state, routes = self._state, self._state.model.routes
        pairs = self.network.demand[["origin", "destination"]].iloc[routes.pair]
        return pairs.reset_index(drop=True).assign(
            links=routes.texts(self.network.links["link"]),
            flow=state.route_flow.copy(),
            time=routes.times(state.time),
        )

    @property
    def history(self) -> pd.DataFrame:
        """The iterations of the PFE, of Newton's last solve, or of Harmony Search."""
        return self._history.copy()

    @property
    def bottlenecks(self) -> pd.DataFrame:
        """The links that limit μ, with the μ gained from 1 veh/h more saturation flow."""
        return self._worth[0].copy()

    @property
    def junctions(self) -> pd.DataFrame:
        """Each junction, with the μ gained from a second more of green or of maximum cycle."""
        return self._worth[1].copy()

    @property
    def baselines(self) -> pd.DataFrame:
        """Today's plan, equal splits, Webster's and others beside this one, on its routes."""
        return self._baselines.copy()

    @cached_property
    def _worth(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return explain.worth(self._at_capacity(), self._priced, self.network.links["link"])

    @cached_property
    def _baselines(self) -> pd.DataFrame:
        whole = self.method in SEARCHES and not (self._state.greens % 1).any()
        return explain.baselines(self._at_capacity(), whole)

    def _at_capacity(self) -> Equilibrium:
        if self.method in ("newton", "pfe"):
            raise AttributeError("Only a result of capacity() or optimize() has this table.")
        return self._state

    @property
    def summary(self) -> str:
        """The answer in a sentence or two."""
        state = self._state
        if self.method in ("newton", "pfe"):
            if not self.converged:
                return f"Not converged at μ = {self.mu:g}: these flows are not an equilibrium."
            words = f"At μ = {self.mu:g} the total delay is {self.delay:,.1f} veh·h/h"
            if state.usage.any() and state.model.has_capacities:
                fullest = self.links.iloc[state.usage.round(6).argmax()]
                words += f" and the fullest link, {fullest.link}, is at {fullest.saturation:.0%}"
            return words + "."
        change = f"{abs(self.mu - 1):.1%} {'more' if self.mu >= 1 else 'less'}"
        plan = "With this plan the" if len(state.greens) else "The"
        words = f"{plan} network carries μ = {self.mu:.4f}: {change} than today's demand."
        if self.optimal:
            words += " This is optimal."
        elif self.upper_bound is not None and math.isfinite(self.upper_bound):
            words += (
                f" No legal plan carries more than {math.ceil(self.upper_bound * 1e4) / 1e4:.4f}."
            )
        return words

    def to_dict(self) -> dict[str, Any]:
        """The contents of `result.json`."""
        content = {
            "format": FORMAT,
            "version": __version__,
            "network": self.network.name,
            "method": self.method,
            "alpha": self.network.settings.alpha,
            "mu": self.mu,
            "converged": self.converged,
            "residual": self.residual,
            "delay": self.delay,
            "notes": [*self.network.notes, *self.notes],
            "plan": _records(self.plan[["junction", "stage", "green"]]),
            "links": _records(self.links.drop(columns="delay")),
        }
        if self.method not in ("newton", "pfe"):
            content["bottlenecks"] = _records(self.bottlenecks)
        if self.method in SEARCHES:
            for name in ("upper_bound", "bound_over", "optimal", "continuous_mu", "interrupted"):
                content[name] = _plain(getattr(self, name))
            content["base_delay"] = self.base_delay
            content["junctions"] = _records(self.junctions)
            content["baselines"] = _records(self.baselines)
        return content

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def save(self, folder: str | Path) -> None:
        """Write the files of `--out`. No input is overwritten, and no file is left half written."""
        files = {
            "result.json": self.to_json() + "\n",
            "links.csv": csv_text(self.links),
            "routes.csv": csv_text(self.routes),
        }
        if len(self._state.greens):
            files["plan.csv"] = csv_text(self.plan)
        if self.method in SEARCHES:
            from reservecap.report import report_html

            files["report.html"] = report_html(self)
            if (source := self.network.source) and source.suffix.lower() == ".sumocfg":
                from reservecap.sumo import signals_xml

                files["signals.add.xml"] = signals_xml(self.network, self.plan)
        write_files(Path(folder), files, self.network.inputs)

    def __repr__(self) -> str:
        return f"<Result of {self.method} on {self.network.name}. {self.summary}>"

    def _repr_html_(self) -> str:
        # The class keeps Jupyter from reading an id such as $x$ as mathematics.
        parts = [f"<p><b>{escape(self.summary)}</b></p>"]
        parts += [f"<p>{escape(note)}</p>" for note in self.notes]
        if len(plan := self.plan):
            order = "stage " + (plan.groupby("junction").cumcount() + 1).astype(str)
            greens = plan.assign(order=order).groupby(["junction", "order"], sort=False)["green"]
            table = greens.first().unstack(sort=False).rename_axis(columns="green (s)")
            table["cycle"] = plan.groupby("junction")["cycle"].first()
            parts.append(table.to_html(na_rep="", float_format="{:.4g}".format, max_rows=20))
        return f'<div class="mathjax_ignore tex2jax_ignore">{"".join(parts)}</div>'


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{key: _plain(value) for key, value in row.items()} for row in table.to_dict("records")]
