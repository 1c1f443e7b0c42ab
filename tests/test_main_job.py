"""From a file to a plan, once through every library. `make lowest` runs this on old versions."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import reservecap as rc
from reservecap import study, sumo, widgets
from reservecap._util.resources import shipped


def command(folder, *arguments):
    """What the command prints. Each has its own process, since the order of imports can matter."""
    words = [sys.executable, "-m", "reservecap", *arguments]
    done = subprocess.run(words, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_workbook_gives_a_plan_a_bound_and_a_report(paper, tmp_path):
    rc.save(paper, tmp_path / "paper.xlsx")
    best = json.loads(command(tmp_path, "optimize", "paper.xlsx", "--out", "out", "--json"))
    assert 1.302 < best["mu"] <= best["upper_bound"] < 1.34
    assert "<img" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    again = rc.load(tmp_path / "paper.xlsx", plan=tmp_path / "out/plan.csv")
    assert rc.capacity(again).mu == pytest.approx(best["mu"], rel=1e-6)


@pytest.mark.parametrize("route_choice", ["logit", "deterministic"])
def test_a_generated_town_gains_capacity(route_choice):
    town = rc.town(4).replace(route_choice=route_choice)
    assert rc.optimize(town, starts=1).mu > rc.capacity(town).mu


def test_sliders_can_be_built(paper):
    assert widgets.explore(paper).children


def test_a_sumo_scenario_is_retimed_and_simulated(tmp_path):
    scenario = sumo.write_example(tmp_path / "town", duration=300)
    command(tmp_path, "optimize", scenario, "--out", "out")
    assert "<tlLogic" in (tmp_path / "out/signals.add.xml").read_text(encoding="utf-8")
    options = ["--plan", "out/plan.csv", "--seeds", "1", "--scales", "1", "--out", "runs"]
    command(tmp_path, "simulate", scenario, *options)
    plans = pd.read_csv(tmp_path / "runs/runs.csv")["plan"].tolist()
    assert plans == ["today", "webster", "coordinated", "actuated", "given"]


def test_a_study_takes_settings_and_options_as_parameters(tmp_path):
    notebook = (shipped("data") / "studies/best_plan.ipynb").as_posix()
    lines = [f'notebook = "{notebook}"', "[parameters]", 'alpha = "1/min"']
    lines += [
        "[[grid]]",
        'route_choice = ["logit", "deterministic"]',
        "[[grid]]",
        "budget = [1000]",
    ]
    (tmp_path / "study.toml").write_text("\n".join(lines))
    table = study.run(tmp_path / "study.toml", tmp_path / "out")
    assert table["status"].tolist() == ["ok"] * 3, table["error"].tolist()
    assert table["mu"].min() > 1.1 and table["mu"].round(4).is_unique and table["mu"][2] > 1.49
