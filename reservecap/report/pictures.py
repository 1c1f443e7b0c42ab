"""The report's pictures, each as a data address."""

import math
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from reservecap import plots
from reservecap._util.errors import InputError
from reservecap.answer import Answer
from reservecap.assignment.model import Model
from reservecap.assignment.solvers import solve
from reservecap.design.comparison import with_routes_of
from reservecap.design.coordination.corridors import main_corridor
from reservecap.design.coordination.platoons import Platoons
from reservecap.network import Network
from reservecap.network.labels import Labels
from reservecap.plots.places import places
from reservecap.plots.roads import FEW_LINKS
from reservecap.plots.style import png, sheet
from reservecap.report.tables import worth

CALLED_OUT = 3  # bottlenecks named on a map that has no room for every id
FEW_JUNCTIONS = 8  # more get no stage diagrams
OF_FINDINGS = {
    "multipliers": plots.growth_map,
    "equity": plots.equity_map,
    "expansions": plots.expansion_map,
    "tolls": plots.toll_map,
}


def pictures(result: Answer, retimed: bool) -> tuple[dict[str, Any], list[str]]:
    """The pictures that apply, by name, and the links that are named on the maps."""
    network, state = result.network, result.equilibrium
    at = places(network).to_numpy()
    wide, tall = (part.max() - part.min() for part in (at.real, at.imag))
    small = len(state.flow) <= FEW_LINKS
    size = (5.6, 5.2) if small else (8.5, 8.5)
    found: dict[str, Any] = {"side_by_side": small or tall > 1.15 * wide, "small": small}
    named: list[str] = []
    labels = Labels(network)

    def map_of(shown: Answer, ranked: pd.Series) -> str:
        marked = ranked.nlargest(CALLED_OUT if labels.coded or not small else 0).index
        named.extend(marked)
        return _picture(size, partial(plots.network_map, shown, highlight=marked))

    found["map"] = map_of(result, worth(result))
    if retimed:
        before = _under_todays_plan(result)
        found["map_today"] = map_of(before, before.links.set_index("link")["saturation"])
    for name, draw in OF_FINDINGS.items():
        if len(result.extras.get(name, ())):
            found[name] = _picture(size, partial(draw, result))
    if "shadow_prices" in result.extras and len(result.bottlenecks):
        found["shadow_prices"] = _picture(size, partial(plots.shadow_price_map, result))
    if result.offsets is not None:
        corridor = main_corridor(Platoons(state), result.offsets)
        along = [state.model.signals.junctions[j] for j in corridor]
        sources: list[Answer | Network] = [result, network] if retimed else [result]
        for name, source in zip(("waves", "waves_today"), sources, strict=False):
            with suppress(InputError):  # there is no corridor, or it has no offsets today
                diagram = partial(plots.time_space_diagram, source, junctions=along)
                found[name] = _picture((7.5, 4.4), diagram)
    # A junction that runs several nodes makes no clear diagram.
    served = network.stages.merge(network.links, on="link")
    rows = len(state.model.signals.junctions)
    if 0 < rows <= FEW_JUNCTIONS and (served.groupby("junction")["to_node"].nunique() == 1).all():
        size = (9, 2.1 * (rows if rows <= 3 else math.ceil(rows / 2)))
        order = labels.in_order(result.junctions)["junction"]
        found["stages"] = _picture(size, partial(plots.stage_diagrams, network, junctions=order))
    if result.method == "harmony" and len(result.history):
        found["search"] = _picture((7.5, 4.2), partial(plots.harmony_history, result))
    return found, named


def _under_todays_plan(result: Answer) -> Answer:
    """The result's demand on the network as it stands."""
    state = result.equilibrium
    model = replace(with_routes_of(state, Model.build(result.network)), demand=state.model.demand)
    assert model.signals.today is not None
    return Answer(result.network, "newton", solve(model, model.signals.today, result.mu, state))


def _picture(size: tuple[float, float], draw: Callable[[Axes], Axes]) -> str:
    figure = sheet(*size)
    draw(figure.subplots())
    return "data:image/png;base64," + b64encode(png(figure)).decode()
