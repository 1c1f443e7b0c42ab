"""The example studies run, and the tables that ship with them are what they give today."""

import shutil
from io import StringIO

import pandas as pd
import pytest

import reservecap as rc
from reservecap import study
from reservecap._util.resources import shipped

STUDIES = shipped("data") / "studies"
STALE = "run: python notebooks/refresh.py sensitivity.toml harmony.toml 07"


def stored(name):
    return pd.read_csv(STUDIES / f"{name}.csv")


@pytest.mark.parametrize("name", ["sensitivity", "harmony"])
def test_the_table_has_the_runs_that_the_study_asks_for(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planned = study.run(name, dry_run=True).drop(columns=["run", "version", "status", "error"])
    planned, table = pd.read_csv(StringIO(planned.to_csv(index=False))), stored(name)
    pd.testing.assert_frame_equal(planned, table[planned.columns], check_dtype=False, obj=STALE)
    assert (table["status"] == "ok").all()


@pytest.mark.parametrize(
    ("name", "notebook", "setting"),
    [
        ("sensitivity", "best_plan.ipynb", {"max_cycle": 90}),
        ("harmony", "harmony_run.ipynb", {"memory_size": 10, "seed": 2}),
    ],
)
def test_a_run_of_the_study_gives_its_row(name, notebook, setting, tmp_path):
    shutil.copy(STUDIES / notebook, tmp_path)
    lines = [f'notebook = "{notebook}"', "[grid]", *(f"{k} = [{v}]" for k, v in setting.items())]
    (tmp_path / "part.toml").write_text("\n".join(lines))
    ran = study.run(tmp_path / "part.toml", tmp_path / "out")
    row = stored(name).merge(pd.DataFrame([setting]))
    assert ran["status"].tolist() == ["ok"]
    assert ran["mu"].item() == pytest.approx(row["mu"].item(), abs=1e-3), STALE


def test_every_row_on_the_papers_turns_holds(paper):
    names = ["alpha", "max_cycle", "intergreen", "max_saturation"]
    dropped = {"given": [], "generated": ["routes"]}
    table = stored("sensitivity").query("routes != 'any turn'")
    for row in table.drop_duplicates([*names, "routes"]).to_dict("records"):
        changes = {name: row[name] for name in names} | dict.fromkeys(dropped[row["routes"]])
        best = rc.optimize(paper.replace(**changes), continuous=True)
        assert best.mu == pytest.approx(row["mu"], abs=2e-3), f"{changes}; {STALE}"


@pytest.mark.parametrize(
    ("alpha", "helps"), [("1/h", False), ("10/h", False), ("1/min", True), ("0.1/s", True)]
)
def test_more_turns_help_only_drivers_who_care_about_time(paper, alpha, helps):
    """With any turn allowed, the routes that a search gathers differ between CPUs, and μ too."""
    saved = stored("sensitivity").query("grid == 'routes x alpha' and alpha == @alpha")
    saved = saved.set_index("routes")["mu"]
    fresh = rc.optimize(paper.replace(alpha=alpha, routes=None, turns=None), continuous=True)
    for mu in (saved["any turn"], fresh.mu):
        assert mu > saved["given"] + 0.02 if helps else mu < saved["given"] - 0.02


def test_one_seed_of_every_harmony_setting_holds(paper):
    table = stored("harmony").query("seed == 1")
    names = list(table["grid"].unique())
    for row in table.drop_duplicates(names).to_dict("records"):
        options = {name: row[name] for name in names}
        found = rc.optimize(paper, "harmony", seed=1, **options)
        assert found.mu == pytest.approx(row["mu"], abs=2e-3), f"{options}; {STALE}"
