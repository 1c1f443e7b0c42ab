"""The reserve capacity of a given plan."""

import numpy as np
import pytest

import reservecap as rc
from tests.cases import crossroads, humped, network


@pytest.mark.parametrize(
    ("options", "mu", "link"),
    [
        ({}, 750 / 600, "e"),
        ({"north": 1000}, 625 / 1000, "n"),
        ({"max_saturation": 0.9}, 0.9 * 750 / 600, "e"),
    ],
)
def test_one_junction_fills_at_its_green_share(options, mu, link):
    result = rc.capacity(crossroads(**options))
    assert result.mu == pytest.approx(mu, rel=1e-7)
    assert result.bottlenecks["link"].tolist() == [link]
    assert ("more than today" if mu > 1 else "less than today") in result.summary


@pytest.mark.parametrize(("alpha", "mu"), [("1/min", 1.1948), ("0.1/s", 1.1948)])
def test_the_papers_plan_under_sharper_route_choice(paper, alpha, mu):
    assert rc.capacity(paper.replace(alpha=alpha)).mu == pytest.approx(mu, abs=5e-5)


def test_a_bottleneck_with_no_signal_is_named():
    for result in (rc.capacity(crossroads(exit_flow=990)), rc.optimize(crossroads(exit_flow=990))):
        assert result.mu == pytest.approx(1.1, rel=1e-7)
        assert any("link out has no signal" in note for note in result.notes)
    assert result.optimal
    assert not rc.capacity(crossroads()).notes


@pytest.mark.parametrize("solve", [rc.capacity, rc.optimize])
@pytest.mark.parametrize("unused", [None, 500])
def test_a_network_whose_traffic_meets_no_limit_is_refused(solve, unused):
    roads = network([("a", "O", "D", 10, None), ("b", "D", "E", 10, unused)], [("O", "D", 100)])
    with pytest.raises(rc.InputError, match="no link that has a limit"):
        solve(roads)


def test_where_a_link_fills_and_empties_again_the_first_mu_is_reported():
    roads = humped()
    mus = np.linspace(0.05, 1.6, 156)
    fullest = np.array([rc.assign(roads, mu).links["saturation"][0] for mu in mus])
    assert fullest[-1] < 1 < fullest.max()
    first = mus[(fullest > 1).argmax()]
    assert first - 0.01 < rc.capacity(roads).mu < first


def test_signals_without_greens_ask_for_a_plan():
    roads = crossroads().replace(plan=None)
    with pytest.raises(rc.InputError, match=r"plan\.csv"):
        rc.capacity(roads)
    assert rc.optimize(roads).mu > 1.7
