"""The report: one page that holds its own pictures, fetches nothing and runs nothing."""

import math
from base64 import b64encode
from collections.abc import Callable
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes

from reservecap import plots
from reservecap._util.errors import InputError
from reservecap._util.version import __version__
from reservecap.answer import Answer
from reservecap.assignment.solvers import solve
from reservecap.plots.places import has_coordinates
from reservecap.plots.roads import FEW_LINKS
from reservecap.plots.style import png, sheet
from reservecap.plots.timing import GREENS, INTERGREEN, timings

__all__ = ["report_html"]

METHODS = {
    "capacity": "the reserve capacity of the plan given",
    "gradient": "gradient search",
    "harmony": "Harmony Search",
    "least delay": "least delay for a required capacity",
}
LINK_ROWS = 10, 25  # the fewest and most in the table of bottlenecks
CALLED_OUT = 3  # bottlenecks named on a map that has no room for every id
FEW_JUNCTIONS = 8  # more get no stage diagrams


def report_html(result: Answer) -> str:
    """The page for a result of `optimize` or `capacity`."""
    if result.method not in METHODS:
        raise InputError("A report needs a result of optimize() or capacity().")
    network, signals = result.network, result.equilibrium.model.signals
    baselines = result.baselines
    today = baselines[baselines["plan"] == "today"].to_dict("records")
    retimed = signals.today is not None and bool((signals.today != result.equilibrium.greens).any())
    demand = network.demand["demand"]
    pages = Environment(
        loader=PackageLoader("reservecap", "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["number"] = _number
    bound = result.upper_bound
    return pages.get_template("page.html").render(
        result=result,
        network=network,
        method=METHODS[result.method],
        version=__version__,
        demand=demand.sum(),
        pairs=len(demand),
        link_count=len(network.links),
        route_count=len(result.equilibrium.routes),
        generated=result.equilibrium.model.graph is not None,
        # Rounded up, so that it is still a bound.
        bound=math.ceil(bound * 1e4) / 1e4 if bound and math.isfinite(bound) else None,
        today=today[0] if retimed else None,
        untimed=signals.today is None,
        baselines=baselines.to_dict("records"),
        links=_fullest_links(result),
        bottlenecks=len(result.bottlenecks),
        placed=has_coordinates(network),
        greens=GREENS,
        intergreen=INTERGREEN,
        **_plans(result, retimed),
        **_pictures(result, retimed),
    )


def _number(value: float, decimals: int = 0) -> str:
    """A number with its thousands marked; a dash for none, and never −0."""
    if not math.isfinite(value):
        return "–"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def _worth(result: Answer) -> pd.Series:
    """The μ gained from more saturation flow on each bottleneck, most first."""
    worth = result.bottlenecks.set_index("link")["mu_per_saturation_flow"]
    return worth.sort_values(ascending=False, kind="stable")


def _fullest_links(result: Answer) -> list[dict[str, Any]]:
    """The bottlenecks, dearest first, and then the links that are nearest to joining them."""
    worth = _worth(result)
    network = result.network
    links = result.links.merge(network.links[["link", "from_node", "to_node"]]).set_index("link")
    others = links["saturation"].drop(worth.index).dropna().sort_values(ascending=False)
    fewest, most = LINK_ROWS
    chosen = links.loc[[*worth.index, *others.index[:fewest]][: min(max(len(worth), fewest), most)]]
    junction = network.stages.drop_duplicates("link").set_index("link")["junction"]
    chosen = chosen.assign(worth=worth, junction=junction.reindex(chosen.index, fill_value=""))
    return chosen.reset_index().to_dict("records")


def _plans(result: Answer, retimed: bool) -> dict[str, Any]:
    """Each junction with its stages under the new plan and today's, and the longest cycle."""
    junctions = {row["junction"]: row for row in result.junctions.to_dict("records")}
    served = result.network.stages.groupby(["junction", "stage"])["link"].agg(", ".join)
    plans = {"new": timings(result)} | ({"today": timings(result.network)} if retimed else {})
    for name, plan in plans.items():
        for stage in plan.join(served, on=["junction", "stage"]).to_dict("records"):
            junctions[stage["junction"]].setdefault(name, []).append(stage)
    longest = pd.concat(plans.values())["cycle"].max()
    return {"junctions": list(junctions.values()), "longest": longest}


def _pictures(result: Answer, retimed: bool) -> dict[str, Any]:
    """The maps, stage diagrams and search history that apply, each as a data address."""
    state = result.equilibrium
    small = len(state.flow) <= FEW_LINKS

    def map_of(shown: Answer, ranked: pd.Series) -> str:
        marked = () if small else ranked.nlargest(CALLED_OUT).index
        size = (5.6, 5.2) if small else (8.5, 8.5)
        return _picture(size, lambda ax: plots.network_map(shown, ax, highlight=marked))

    found = dict.fromkeys(["map_today", "stages", "search"], "")
    found["map"] = map_of(result, _worth(result))
    if retimed:
        greens = timings(result.network)["green"].to_numpy(copy=True)
        before = Answer(result.network, "newton", solve(state.model, greens, result.mu, state))
        found["map_today"] = map_of(before, before.links.set_index("link")["saturation"])
    # A junction that runs several nodes makes no clear diagram.
    served = result.network.stages.merge(result.network.links, on="link")
    rows = len(state.model.signals.junctions)
    if 0 < rows <= FEW_JUNCTIONS and (served.groupby("junction")["to_node"].nunique() == 1).all():
        size = (9, 2.1 * (rows if rows <= 3 else math.ceil(rows / 2)))
        found["stages"] = _picture(size, lambda ax: plots.stage_diagrams(result.network, ax))
    if result.method == "harmony" and len(result.history):
        found["search"] = _picture((7.5, 4.2), lambda ax: plots.harmony_history(result, ax))
    return {"small": small, **found}


def _picture(size: tuple[float, float], draw: Callable[[Axes], Axes]) -> str:
    figure = sheet(*size)
    draw(figure.subplots())
    return "data:image/png;base64," + b64encode(png(figure)).decode()
