"""The example studies run, and the tables that ship with them are what they give today."""

from dataclasses import replace
from io import StringIO

import pandas as pd
import pytest

import reservecap as rc
from reservecap import study
from reservecap._util.resources import shipped
from reservecap.study import design

STUDIES = shipped("data") / "studies"
STALE = "make the table again: python notebooks/refresh.py STUDY.toml"
every_study = pytest.mark.parametrize("name", sorted(path.stem for path in STUDIES.glob("*.toml")))


def stored(name):
    return pd.read_csv(STUDIES / f"{name}.csv")


def as_stored(table):
    return pd.read_csv(StringIO(table.drop(columns=["run", "version"]).to_csv(index=False)))


@every_study
def test_the_table_has_the_runs_that_the_study_asks_for(name, tmp_path):
    planned, table = study.run(name, tmp_path, dry_run=True), stored(name)
    planned = as_stored(planned).drop(columns=["status", "error"])
    pd.testing.assert_frame_equal(planned, table[planned.columns], check_dtype=False, obj=STALE)
    assert (table["status"] == "ok").all()


@every_study
def test_a_run_of_the_study_gives_its_row(name, tmp_path, monkeypatch):
    """The last row that departs from the notebook's defaults stands for them all."""
    whole = design.read_study(name)
    defaults = whole.notebook.defaults
    row = max(i for i, point in enumerate(whole.points) if defaults | point.given != defaults)
    monkeypatch.setattr(design, "read_study", lambda _: replace(whole, points=[whole.points[row]]))
    ran = as_stored(study.run(name, tmp_path)).dropna(axis=1).iloc[0].to_dict()
    saved = stored(name).loc[row, list(ran)].to_dict()
    assert ran["status"] == "ok"
    for key, value in saved.items():
        near = value if isinstance(value, str) else pytest.approx(value, rel=1e-3, abs=1e-3)
        assert ran[key] == near, f"{key}; {STALE}"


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
