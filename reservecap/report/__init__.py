"""The report: one page that holds its own pictures, fetches nothing and runs nothing."""

import re
from html import unescape
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from reservecap._util.errors import InputError
from reservecap._util.version import __version__
from reservecap.answer import SEARCHES, WIDE, Answer
from reservecap.formats.findings import count, findings, model_delays, number
from reservecap.network.labels import Labels
from reservecap.plots.places import has_coordinates
from reservecap.plots.timing import GREENS, INTERGREEN
from reservecap.report import tables
from reservecap.report.pictures import pictures

__all__ = ["report_html"]

METHODS = {
    "capacity": "the reserve capacity of the plan given",
    "gradient": "gradient search",
    "harmony": "Harmony Search",
    "least delay": "least delay for a required capacity",
}
FINDING_ROWS = 20


def report_html(result: Answer) -> str:
    """The page for a result of `optimize` or `capacity`."""
    if result.method not in METHODS:
        raise InputError("A report needs a result of optimize() or capacity().")
    labels, retimed = Labels(result.network), _differs_from_today(result)
    pages = Environment(
        loader=PackageLoader("reservecap", "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    digits = result.digits
    pages.filters |= {
        "number": number,
        "count": count,
        "percent": lambda part: f"{number(100 * part, 1)}%",
        "seconds": _seconds,
        "span": lambda times: " to ".join(map(_seconds, sorted({min(times), max(times)}))),
        "labelled": labels.within,
        "mu": digits.mu,
        "gain": digits.percent,
        "flow": digits.flow,
    }
    drawn, named = pictures(result, retimed)
    content = _facts(result, retimed) | tables.plans(result, labels, retimed)
    content |= {
        "links": tables.fullest_links(result, labels),
        "coded": labels.coded,
        "findings": {found.name: found for found in findings(result, labels, FINDING_ROWS)},
        "pictures": drawn,
    }
    # The key explains only the labels that the page uses, so the page is made once without it.
    page = pages.get_template("page.html")
    words = unescape(re.sub(r"<[^>]*>", "\n", page.render(content, key=[])))
    return page.render(content, key=labels.legend(words, *map(labels.link.__getitem__, named)))


def _seconds(value: float) -> str:
    return f"{round(value, 2):g}"


def _differs_from_today(result: Answer) -> bool:
    """Whether there is a plan in use, and the result would change something."""
    today = result.equilibrium.model.signals.today
    if today is None or result.method not in SEARCHES:
        return False
    new, old = (tables.offsets(source) for source in (result, result.network))
    built = any(len(result.extras.get(name, ())) for name in ("expansions", "tolls"))
    return bool((today != result.equilibrium.greens).any()) or new != old or built


def _facts(result: Answer, retimed: bool) -> dict[str, Any]:
    network, model = result.network, result.equilibrium.model
    baselines, bound = result.baselines.to_dict("records"), result.upper_bound
    today = next((row for row in baselines if row["plan"] == "today"), None)
    low, high = result.mu_range or (result.mu, result.mu)
    return {
        "result": result,
        "extras": result.extras,
        "network": network,
        "settings": network.settings,
        "method": METHODS[result.method],
        "version": __version__,
        "demand": network.demand["demand"].sum(),
        "pairs": len(network.demand),
        "link_count": len(network.links),
        "route_count": len(result.equilibrium.routes),
        "generated": model.graph is not None,
        "wide": high > low * (1 + WIDE),
        "bound": bound and result.digits.bound(bound),
        "today": today if retimed else None,
        "untimed": model.signals.today is None,
        "baselines": baselines,
        "better": tables.better_baseline(result),
        "delays": model_delays(result),
        "effects": tables.effects(network),
        "bottlenecks": len(result.bottlenecks),
        "placed": has_coordinates(network),
        "greens": GREENS,
        "intergreen": INTERGREEN,
    }
