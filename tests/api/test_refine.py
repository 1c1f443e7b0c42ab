"""`optimize(refine=...)` on a crossroads and a small town, judged again by plain runs of SUMO."""

import json
import signal
from contextlib import contextmanager
from statistics import fmean

import pandas as pd
import pytest

import reservecap as rc
from tests.sumo.cases import flow, scenario

pytest.importorskip("sumo", reason="needs eclipse-sumo")

from reservecap import sumo
from reservecap.cli import main
from reservecap.sumo.refine.search import Search
from reservecap.sumo.refine.timings import Timing

UNEVEN = flow("WC CE", 700) + flow("NC CS", 200)  # today, west-east can carry 600 veh/h


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return scenario(tmp_path_factory.mktemp("crossroads"), UNEVEN, end=600)


@pytest.fixture
def runs(monkeypatch):
    """The signals, seed and scale of each run of SUMO."""
    made, outputs = [], sumo.Simulator.outputs

    def recorded(self, additional, seed, scale, *more):
        made.append(("".join(additional), seed, scale))
        return outputs(self, additional, seed, scale, *more)

    monkeypatch.setattr(sumo.Simulator, "outputs", recorded)
    return made


def said(result, words):
    return any(words in note for note in result.notes)


def test_the_saved_plan_is_the_one_that_won_on_fresh_seeds(path, tmp_path, runs, capsys):
    assert main(["optimize", str(path), "--refine", "40", "--out", str(tmp_path)]) == 0
    saved = json.loads((tmp_path / "result.json").read_text())
    simulated, signals = saved["simulated"], (tmp_path / "signals.add.xml").read_text()
    today, plan, fresh = simulated["today"], simulated["plan"], simulated["seeds"]
    assert simulated["runs"] == len(runs) == len(set(runs)) <= 40
    assert {text for text, seed, _ in runs if seed in fresh} == {"", signals}
    assert len({text for text, _, _ in runs}) > 6
    assert plan["capacity"] > 1.2 * today["capacity"] and plan["delay"] < today["delay"]
    assert today["worst_approach"]["edge"] == "WC"

    simulator, network = sumo.Simulator(path), rc.load(path)
    for text, figures in (None, today), (signals, plan):
        assert fmean(simulator.run(text, seed).delay for seed in fresh) == figures["delay"]
    again = rc.capacity(network, plan=pd.read_csv(tmp_path / "plan.csv", dtype={"stage": str}))
    assert again.mu == pytest.approx(saved["mu"]) and not again.equilibrium.model.signals.faults(
        again.equilibrium.greens
    )
    assert sumo.signals_xml(network, again.plan) == signals
    for page in capsys.readouterr().out, (tmp_path / "report.html").read_text():
        assert f"{plan['delay']:.1f}" in page and "not simulated" not in page


def test_with_a_required_mu_delay_falls_and_the_model_still_carries_it(path, runs):
    result = rc.optimize(rc.load(path), refine=24, required_mu=1)
    assert result.simulated["plan"]["delay"] < result.simulated["today"]["delay"] / 2
    assert result.mu >= 1 and len(runs) <= 24


@pytest.mark.parametrize("most", [5, 6, 9, 16])
def test_a_few_runs_are_never_exceeded(path, runs, most):
    assert rc.optimize(rc.load(path), refine=most).simulated["runs"] == len(runs) <= most


def test_the_plan_does_not_depend_on_the_cores(path, monkeypatch):
    found = []
    for threads in "13":
        monkeypatch.setenv("RESERVECAP_THREADS", threads)
        found.append(rc.optimize(rc.load(path), refine=24, required_mu=1).to_json())
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("greens", "reason"), [((30, 16), "starves approach WC"), ((5, 60), "starves approach NC")]
)
def test_a_winner_that_fails_on_fresh_seeds_gives_way_to_todays_plan(
    path, monkeypatch, greens, reason
):
    monkeypatch.setattr(Search, "run", lambda *_: Timing(greens, (0,)))
    network = rc.load(path)
    result = rc.optimize(network, refine=12)
    assert result.plan["green"].tolist() == [30, 20]
    assert result.mu == pytest.approx(rc.capacity(network).mu)
    assert result.simulated["plan"] == result.simulated["today"] != result.simulated["rejected"]
    assert said(result, "today's is returned") and said(result, reason)


@pytest.mark.parametrize("close", [True, False])
def test_a_close_call_on_delay_gets_more_fresh_seeds(path, monkeypatch, runs, close):
    outputs = sumo.Simulator.outputs

    @contextmanager
    def jammed(self, additional, seed, scale, *more):
        """Adds a jam to the new plan's first run at today's demand, if the call is to be close."""
        with outputs(self, additional, seed, scale, *more) as (run, *rest):
            if close and additional and scale == 1 and seed == runs[0][1]:
                run = run._replace(time_loss=run.time_loss + 900)
            yield run, *rest

    monkeypatch.setattr(Search, "run", lambda *_: Timing((45, 15), (0,)))
    monkeypatch.setattr(sumo.Simulator, "outputs", jammed)
    simulated = rc.optimize(rc.load(path), refine=110).simulated
    seeds, first = simulated["seeds"], simulated["capacity_seeds"]
    assert len(first) == 2 and seeds[:2] == first and len(set(seeds)) == (8 if close else 2)
    assert simulated["runs"] == len(runs) <= 110
    simulator = sumo.Simulator(path)
    assert simulated["today"]["delay"] == fmean(simulator.run(None, seed).delay for seed in seeds)


def test_ctrl_c_returns_the_best_so_far(path, runs, monkeypatch):
    recorded = sumo.Simulator.outputs

    def interrupted(*arguments):
        if len(runs) == 25:
            signal.raise_signal(signal.SIGINT)
        return recorded(*arguments)

    monkeypatch.setenv("RESERVECAP_THREADS", "1")
    monkeypatch.setattr(sumo.Simulator, "outputs", interrupted)
    network = rc.load(path)
    result = rc.optimize(network, refine=100)
    assert result.interrupted and len(runs) == 26 and "simulated" not in result.to_dict()
    assert said(result, "stopped after 25 of 100 runs")
    assert sumo.signals_xml(network, result.plan) in {text for text, _, _ in runs}
    assert result.mu > rc.capacity(network).mu


@pytest.mark.parametrize("keep", [True, False])
def test_offsets_move_unless_they_are_kept(tmp_path, runs, keep):
    network = rc.load(sumo.write_example(tmp_path, duration=180))
    rc.optimize(network, refine=24, required_mu=0.5, keep_offsets=keep, starts=1)
    tried = [text for text, _, _ in runs if text]
    assert len(set(tried)) > 3
    assert all(text.count('offset="0"') == 4 for text in tried) == keep


def test_a_plan_that_was_not_simulated_says_so(path, paper):
    result = rc.optimize(rc.load(path))
    assert said(result, "was not simulated") and "simulated" not in result.to_dict()
    assert not said(rc.optimize(paper, starts=1), "simulated")


@pytest.mark.parametrize("most", [0, 4, -1, 20.5, "many"])
def test_a_number_of_runs_that_cannot_work_is_refused(path, most):
    with pytest.raises(rc.InputError, match="refine"):
        rc.optimize(rc.load(path), refine=most)


def test_tables_cannot_be_refined(paper):
    with pytest.raises(rc.InputError, match="is not a SUMO scenario"):
        rc.optimize(paper, refine=20)
