"""What the options of a search add to its answer, as tables of text for a terminal or a page."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from reservecap.answer import Answer
from reservecap.network.digits import Digits
from reservecap.network.labels import Labels


class Finding(NamedTuple):
    """`table` has the rows that matter most first, and its first `names` columns are words."""

    name: str
    title: str
    text: str
    table: pd.DataFrame
    names: int = 1
    rows: int = 0  # how many there are in all, if the table has only the first


def number(value: float | None, decimals: int = 0) -> str:
    """A number with its thousands marked; a dash for none, and never −0."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def count(how_many: int, noun: str) -> str:
    return f"{number(how_many) if how_many else 'no'} {noun}{'s' * (how_many != 1)}"


def findings(result: Answer, labels: Labels, most: int) -> Iterator[Finding]:
    """A finding of at most `most` rows for each table that the result has."""
    for name, make in MAKERS.items():
        if name in result.extras or name in result.extras.get("simulated", ()):
            found = make(result, labels)
            yield found._replace(table=found.table.head(most), rows=len(found.table))


def model_delays(result: Answer) -> dict[str, float]:
    """The delay of "today" and "this plan" at today's demand, with platoons where counted."""
    delays = result.baselines.set_index("plan")["base_delay"].to_dict()
    if platoons := result.extras.get("coordination"):
        delays |= {"today": platoons["todays_delay"], "this plan": platoons["delay"]}
    return delays


def _table(rows: pd.DataFrame, names: list[str], figures: Mapping[str, tuple]) -> pd.DataFrame:
    """The columns `names`, and then each of `figures`: its values and their decimals."""
    table = rows[names].rename(columns=str.capitalize)
    for title, (values, decimals) in figures.items():
        table[title] = [number(value, decimals) for value in values]
    return table


def _simulated(result: Answer, labels: Labels) -> Finding:
    simulated, digits = result.simulated, Digits(2)
    model, delays = result.baselines.set_index("plan")["mu"], model_delays(result)
    demand, rows = result.network.demand["demand"].sum(), []

    def measured(run: Mapping[str, Any], name: str, decimals: int) -> str:
        value, error = run.get(name), run.get(f"{name}_error")
        known = value is not None and error is not None
        return number(value, decimals) + (f" ± {number(error, decimals)}" if known else "")

    for name, row, title in ("today", "today", "Today's"), ("plan", "this plan", "This one"):
        run, worst = simulated[name], simulated[name].get("worst_approach")
        rows.append(
            {
                "Plan": title,
                "Worst approach": (
                    f"{labels.edge.get(worst['edge'], worst['edge'])}, {number(worst['delay'])} s"
                    if worst
                    else "–"
                ),
                "μ, model": digits.mu(model[row]),
                "μ, SUMO": measured(run, "capacity", 2),
                "Delay, model (s)": number(3600 * delays[row] / demand),
                "Delay, SUMO (s)": measured(run, "delay", 1),
            }
        )
    text = (
        "SUMO's figures are from seeds that the search did not see, with their standard errors. "
        "Delay is for a vehicle at today's demand. Where the two differ, believe SUMO."
    )
    return Finding("simulated", "The model beside the simulation", text, pd.DataFrame(rows), 2)


def _approaches(result: Answer, labels: Labels) -> Finding:
    rows = labels.table(result.simulated["approaches"]).rename(columns={"edge": "approach"})
    rows = rows.sort_values("plan", ascending=False, kind="stable")
    figures = {
        "Vehicles": (rows["vehicles"], 0),
        "Today's plan (s)": (rows["today"], 0),
        "This plan (s)": (rows["plan"], 0),
    }
    text = "Delay in SUMO at today's demand, the longest under this plan first."
    return Finding("approaches", "Who waits longest", text, _table(rows, ["approach"], figures))


def _multipliers(result: Answer, labels: Labels) -> Finding:
    pair = ["origin", "destination"]
    rows = result.multipliers[[*pair, "multiplier"]].merge(result.network.demand, on=pair)
    rows["added"] = rows["demand"] * (rows["multiplier"] - 1)
    text = (
        f"Multipliers run from {rows['multiplier'].min():.2f} to {rows['multiplier'].max():.2f}; "
        f"{(rows['multiplier'] < 1.005).sum():,} of {len(rows):,} pairs do not grow. μ is all "
        "demand over today's."
    )
    if (rows.groupby("origin")["multiplier"].agg(lambda m: m.max() - m.min()) < 1e-9).all():
        pair = ["origin"]
        sums = {"multiplier": "first", "demand": "sum", "added": "sum"}
        rows = rows.groupby("origin", as_index=False, sort=False).agg(sums)
    rows = labels.table(rows.sort_values("added", ascending=False, kind="stable"))
    figures = {
        "Today (veh/h)": (rows["demand"], 0),
        "Multiplier": (rows["multiplier"], 2),
        "Added (veh/h)": (rows["added"], 0),
    }
    table = _table(rows, pair, figures)
    return Finding("multipliers", "Who gets the growth", text, table, len(pair))


def _equity(result: Answer, labels: Labels) -> Finding:
    rows = labels.table(result.equity)
    rows = rows.assign(ratio=rows["time"] / rows["base_time"])
    rows = rows.sort_values("ratio", ascending=False, kind="stable")
    figures = {
        "Today (s)": (rows["base_time"], 0),
        "With this plan (s)": (rows["time"], 0),
        "Ratio": (rows["ratio"], 2),
    }
    text = (
        "Each pair's mean travel time under today's plan and demand, and under this plan at its "
        f"full demand. No pair takes more than {number(rows['ratio'].max(), 2)} times as long."
    )
    table = _table(rows, ["origin", "destination"], figures)
    return Finding("equity", "Who pays for it in time", text, table, 2)


def _expansions(result: Answer, labels: Labels) -> Finding:
    rows = result.expansions[["link", "added", "cost"]].merge(result.network.links, on="link")
    spent = rows["cost"].sum()
    decimals = 0 if spent >= 100 else 2
    rows = rows[rows["added"] >= 0.5].sort_values("added", ascending=False, kind="stable")
    figures = {
        "Saturation flow (veh/h)": (rows["saturation_flow"], 0),
        "Added (veh/h)": (rows["added"], 0),
        "Cost": (rows["cost"], decimals),
    }
    text = f"The plan widens {count(len(rows), 'link')}, at a cost of {number(spent, decimals)}."
    table = _table(labels.table(rows), ["link"], figures)
    return Finding("expansions", "Where to widen", text, table)


def _tolls(result: Answer, labels: Labels) -> Finding:
    rows = result.tolls[["link", "toll"]].merge(result.links[["link", "flow"]], on="link")
    rows = rows[rows["toll"] >= 0.05].sort_values("toll", ascending=False, kind="stable")
    figures = {"Toll (s)": (rows["toll"], 1), "Flow (veh/h)": (rows["flow"], 0)}
    text = (
        f"The plan tolls {count(len(rows), 'link')}. A toll is in seconds of travel time: "
        "drivers weigh it in choosing a route, but it is no part of their delay."
    )
    return Finding("tolls", "Where to charge", text, _table(labels.table(rows), ["link"], figures))


def _shadow_prices(result: Answer, labels: Labels) -> Finding:
    rows, demand = result.shadow_prices, result.network.demand["demand"].sum()
    ends = result.network.demand[["origin", "destination"]].to_numpy()
    pairs = {f"{a} to {b}": f"{labels.node[a]} to {labels.node[b]}" for a, b in ends}
    rows["on"] = [
        (labels.link if limit == "link" else pairs).get(item, item)
        for limit, item in rows[["limit", "item"]].to_numpy()
    ]
    # Each kind of limit gets its turn, so that a table cut short loses none.
    rows = rows.iloc[rows.groupby("limit").cumcount().argsort(kind="stable")]
    figures = {"μ gained": (rows["mu_gained"], 4), "In veh/h": (rows["mu_gained"] * demand, 0)}
    text = "The gain if one limit is eased and the plan is chosen again, to first order."
    table = _table(rows, ["limit", "on", "change"], figures)
    return Finding("shadow_prices", "What relief is worth", text, table, 3)


MAKERS: dict[str, Callable[[Answer, Labels], Finding]] = {
    "simulated": _simulated,
    "approaches": _approaches,
    "multipliers": _multipliers,
    "equity": _equity,
    "expansions": _expansions,
    "tolls": _tolls,
    "shadow_prices": _shadow_prices,
}
