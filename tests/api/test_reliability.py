"""Sampled μ against closed forms."""

import json
import signal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reservecap as rc
from reservecap.api.reliability import FILES, reliability
from reservecap.assignment.model import Model
from reservecap.cli import main
from reservecap.design import reliability as sampling
from reservecap.plots import reliability_curve
from reservecap.plots.style import sheet
from tests.cases import crossroads, network

SIGMA = np.sqrt(np.log(1 + 0.2**2))
EAST, NORTH = 750 / 600, 625 / 450  # each road's own μ: 25 s of green in 60


def carries(own, mu):
    """The chance that a road whose μ is `own` at its mean demand carries `mu`."""
    return stats.norm.cdf((np.log(own / mu) + SIGMA**2 / 2) / SIGMA)


@pytest.fixture(scope="module")
def crossing():
    return reliability(crossroads(600, 450), samples=1000)


def test_mu_at_a_crossroads_is_the_lesser_of_two_lognormals(crossing):
    law = lambda mu: 1 - carries(EAST, mu) * carries(NORTH, mu)  # noqa: E731
    assert stats.kstest(crossing.values, law).pvalue > 0.01
    assert crossing.mu == pytest.approx(EAST)
    assert crossing.chance(1.1) == pytest.approx(1 - law(1.1), abs=3 * 0.5 / 1000**0.5)
    assert crossing.residual <= 1e-6


def test_each_road_fails_first_as_often_as_it_should(crossing):
    east = stats.norm.cdf(np.log(NORTH / EAST) / (SIGMA * 2**0.5))
    failures = crossing.failures
    assert failures[["link", "junction"]].to_numpy().tolist() == [["e", "J"], ["n", "J"]]
    assert failures["share"].tolist() == pytest.approx([east, 1 - east], abs=3 * 0.5 / 1000**0.5)
    assert failures["saturation"].tolist() == pytest.approx([1, EAST / NORTH])


def test_the_interval_is_wilsons(crossing):
    for mu in 0.01, 1, 1.3, 100:
        known = stats.binomtest(round(1000 * crossing.chance(mu)), 1000).proportion_ci(
            0.95, "wilson"
        )
        assert crossing.chance_interval(mu) == pytest.approx(tuple(known), abs=1e-12)


def test_demand_has_the_mean_and_the_spread_asked_for():
    drawn = sampling.sampled_demand(np.full(200_000, 50.0), 0.6, 0, 0)
    assert (drawn.mean(), drawn.std()) == pytest.approx((50, 30), rel=0.01)


def test_deterministic_drivers_fill_both_roads_before_either_fails():
    roads = [("a", "O", "D", 100, 1000, 0.15, 4), ("b", "O", "D", 100, 500, 0.15, 4)]
    result = reliability(network(roads, [("O", "D", 1000)], route_choice="deterministic"), 0.3, 20)
    samples = result.samples
    assert samples["demand"].std() > 100
    np.testing.assert_allclose(samples["mu"], 1500 / samples["demand"], rtol=1e-6)
    assert result.mu_range is None


def test_with_no_spread_every_sample_is_the_plans_capacity(paper):
    best = rc.optimize(paper, starts=1)
    for result in reliability(paper, 0, 2, plan=best.plan), reliability(best, 0, 2):
        assert result.values == pytest.approx([best.mu] * 2, rel=1e-8)


@pytest.mark.parametrize("route_choice", ["logit", "deterministic"])
def test_a_seed_gives_the_same_samples_on_any_number_of_cores(route_choice, monkeypatch):
    town = rc.town(9, route_choice=route_choice)
    monkeypatch.setattr(Model, "heavy", True)
    monkeypatch.setenv("RESERVECAP_THREADS", "1")
    alone = reliability(town, samples=12, seed=5).samples
    monkeypatch.setenv("RESERVECAP_THREADS", "3")
    shared = reliability(town, samples=16, seed=5).samples
    pd.testing.assert_frame_equal(alone, shared.head(12), check_exact=True)
    assert not set(reliability(town, samples=12, seed=6).values) & set(alone["mu"])


def test_ctrl_c_keeps_the_samples_so_far(crossing, monkeypatch):
    draw = sampling.sampled_demand

    def interrupted(mean, spread, seed, index):
        if index == 6:
            signal.raise_signal(signal.SIGINT)
        return draw(mean, spread, seed, index)

    monkeypatch.setattr(sampling, "sampled_demand", interrupted)
    result = reliability(crossroads(600, 450))
    assert result.interrupted and not crossing.interrupted
    assert result.values.tolist() == crossing.values[:7].tolist()
    assert "after 7 samples" in result.notes[-1]


def test_a_sample_that_does_not_converge_is_an_error(monkeypatch):
    def fail(*_):
        raise rc.ConvergenceError("No equilibrium.")

    monkeypatch.setattr(sampling, "reserve", fail)
    with pytest.raises(rc.ConvergenceError, match="sample 1 "):
        reliability(crossroads())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"spread": 20}, "20% is 0.2"),
        ({"spread": float("nan")}, "spread"),
        ({"samples": 0}, "samples"),
        ({"samples": 2.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"required_mu": 0}, "required_mu"),
    ],
)
def test_wrong_options_are_refused(options, words):
    with pytest.raises(rc.InputError, match=words):
        reliability(crossroads(), **options)


def test_there_must_be_one_plan_with_a_reserve_capacity():
    roads = crossroads()
    with pytest.raises(rc.InputError, match="no greens"):
        reliability(roads.replace(plan=None))
    with pytest.raises(rc.InputError, match="assign"):
        reliability(rc.assign(roads))
    with pytest.raises(rc.InputError, match="its own plan"):
        reliability(rc.capacity(roads), plan=roads.plan)


def test_the_curve_shows_the_chance_at_every_demand(crossing):
    curve = reliability_curve({"today": crossing}, sheet(7, 4).subplots()).lines[0]
    x, y = curve.get_data()
    assert curve.get_drawstyle() == "steps-pre"
    assert y == pytest.approx([crossing.chance(mu) for mu in x])


def test_the_command_prints_and_saves_the_same_answer(paper, tmp_path, capsys):
    command = ["reliability", "allsop_charlesworth", "--samples", "30", "--required-mu", "1.1"]
    assert main([*command, "--json", "--out", str(tmp_path)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((tmp_path / "reliability.json").read_text("utf-8"))
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(FILES)
    samples = pd.read_csv(tmp_path / "samples.csv")
    assert samples["mu"].tolist() == pytest.approx(reliability(paper, samples=30).values)
    assert 0 < printed["chance"] == (samples["mu"] >= 1.1).mean() < 1
    assert main(command) == 0
    assert printed["summary"] in capsys.readouterr().out


def test_a_limit_on_equity_is_left_aside_and_said_to_be():
    fair = rc.capacity(crossroads(600, 450), equity=1.1)
    result = reliability(fair, 0, 1)
    assert fair.mu < result.mu == pytest.approx(EAST) == result.mean
    assert "left aside" in result.notes[0]


def test_the_command_takes_the_expansions_of_a_result(tmp_path, capsys):
    rc.save(crossroads(600, 300), tmp_path / "net")
    (wider := tmp_path / "expansions.csv").write_text("link,added\ne,360\n")
    options = ["--expansions", str(wider), "--spread", "0", "--samples", "1", "--json"]
    assert main(["reliability", str(tmp_path / "net"), *options]) == 0
    assert json.loads(capsys.readouterr().out)["values"] == pytest.approx([1.2 * EAST])
