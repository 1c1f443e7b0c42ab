"""The maps of the options show the values of their tables."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import reservecap as rc
from reservecap import plots
from reservecap.plots.roads import Roads
from reservecap.plots.style import sheet
from tests.labelled import corridor


def drawn(draw, source, **options):
    return draw(source, sheet(6, 5).subplots(), **options)


def texts(ax):
    return [text.get_text() for text in ax.figure.findobj(Text)]


def coloured(ax, network):
    values = pd.Series(ax.findobj(lambda part: part.get_gid() == "links")[0].get_array())
    return values.set_axis(network.links["link"]).dropna().to_dict()


def test_links_have_the_colour_and_the_figure_of_their_row(paper):
    result = rc.capacity(
        paper,
        expansions=pd.DataFrame({"link": ["20", "3"], "added": [500, 120]}),
        tolls=pd.DataFrame({"link": ["19"], "toll": [45]}),
    )
    widened, tolled = drawn(plots.expansion_map, result), drawn(plots.toll_map, result)
    assert coloured(widened, paper) == {"3": 120, "20": 500} and "+500" in texts(widened)
    assert coloured(tolled, paper) == {"19": 45} and "45 s" in texts(tolled)
    worth = 100 * result.bottlenecks.set_index("link")["mu_per_saturation_flow"]
    shown = coloured(drawn(plots.shadow_price_map, result), paper)
    assert shown == pytest.approx(worth.to_dict(), abs=1e-4)
    untolled = drawn(plots.toll_map, result.adding(tolls=result.tolls.head(0)))
    assert any("none on any link" in text for text in texts(untolled))


def test_the_darkest_arrow_joins_the_pair_that_grows_or_waits_most(paper):
    grown = pd.DataFrame({"origin": ["E"], "destination": "B", "multiplier": 2})
    result = rc.capacity(paper, multipliers=grown, equity=3)
    worst = result.equity.iloc[(result.equity["time"] / result.equity["base_time"]).argmax()]
    at = paper.nodes.set_index("node")[["x", "y"]]
    for draw, pair in (plots.growth_map, grown.iloc[0]), (plots.equity_map, worst):
        arrows = drawn(draw, result).findobj(lambda part: part.get_gid() == "pair")
        assert len(arrows) == len(paper.demand)
        darkest = min(arrows, key=lambda arrow: sum(arrow.get_facecolor()))
        ends = [np.hypot(*(at.to_numpy() - end).T).argmin() for end in darkest._posA_posB]
        assert at.index[ends].tolist() == [pair.origin, pair.destination]
        paler = drawn(lambda result, ax=None, draw=draw: draw(result, ax, top=50), result)
        arrows = paler.findobj(lambda part: part.get_gid() == "pair")
        assert min(sum(arrow.get_facecolor()) for arrow in arrows) > sum(darkest.get_facecolor())


@pytest.mark.parametrize("name", ["growth_map", "equity_map", "expansion_map", "toll_map"])
def test_a_result_without_the_table_is_refused_with_the_option(paper, name):
    with pytest.raises(rc.InputError, match=r"optimize\(\w+="):
        drawn(getattr(plots, name), rc.capacity(paper))


@pytest.mark.parametrize("draw", [plots.network_map, plots.timing_diagram, plots.stage_diagrams])
def test_pictures_use_codes_for_ids_that_a_program_made(draw):
    words = " ".join(texts(drawn(draw, corridor())))
    assert "J1" in words and "J2" in words and "cluster" not in words


def test_an_import_with_far_more_zones_than_junctions_keeps_its_geography(networks):
    network = rc.load(networks / "cologne3" / "cologne3.sumocfg")
    given = network.nodes.set_index("node").query("through")
    at = Roads(network, sheet(6, 5).subplots(), bar=False).nodes["at"].reindex(given.index).dropna()
    assert len(at) > 10
    assert abs(at - (given["x"] + 1j * given["y"])).max() < 1
