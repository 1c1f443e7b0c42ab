"""What a study file means, and what is refused before any run starts."""

import subprocess
import sys

import nbformat
import numpy as np
import pytest

from reservecap import InputError
from reservecap.cli import main
from reservecap.study import record, run
from reservecap.study.job import PACKAGE

PARAMETERS = """\
%config InlineBackend.figure_format = "png"
network = "allsop_charlesworth"
alpha = "1/h"  # papermill drops a line with a second = sign
iterations = 100_000
rate, whole = 0.9, True
cycle: float = 120
limit: int | None = None
greens = (7, 30)
seed = 0
"""


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Write a study and its notebook, and return the table of the runs it would make."""
    monkeypatch.chdir(tmp_path)

    def plan(toml, parameters=PARAMETERS, tags=("parameters",), encoding="utf-8", **options):
        cell = nbformat.v4.new_code_cell(parameters, metadata={"tags": list(tags)})
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), "model.ipynb")
        head = "" if toml.startswith("notebook") else 'notebook = "model.ipynb"\n'
        (tmp_path / "study.toml").write_bytes((head + toml).encode(encoding))
        return run("study.toml", **{"dry_run": True} | options)

    return plan


def test_a_grid_is_crossed_with_the_seeds_and_defaults_are_filled_in(plan):
    table = plan('seeds = 2\n[parameters]\ncycle = 90.5\n[grid]\nalpha = ["1/h", "1/s"]\nrate=[1]')
    rows = table[["alpha", "seed"]].to_numpy().tolist()
    assert rows == [["1/h", 1], ["1/h", 2], ["1/s", 1], ["1/s", 2]]
    first = table.loc[0, ["grid", "cycle", "rate", "iterations", "greens"]].tolist()
    assert first == ["alpha x rate", 90.5, 1.0, 100_000, "[7, 30]"]
    assert table["run"].is_unique


def test_several_grids_vary_one_factor_at_a_time_around_one_shared_run(plan):
    table = plan("[parameters]\nrate=0.5\n[[grid]]\nrate=[0.1, 0.5]\n[[grid]]\ncycle=[120, 90]")
    assert table[["grid", "rate", "cycle"]].to_numpy().tolist() == [
        ["rate", 0.1, 120],
        ["rate", 0.5, 120],
        ["cycle", 0.5, 120],
        ["cycle", 0.5, 90],
    ]
    assert table["run"].duplicated().tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("[grid]\niteratoins = [1]", r"\[grid\]: 'iteratoins' .* Did you mean 'iterations'"),
        ("[parameters]\niterations = 1e5", "takes a whole number, such as 100000"),
        ("[parameters]\niterations = true", "is true, but model.ipynb takes a whole number"),
        ('[parameters]\nwhole = "false"', "takes true or false"),
        ("[parameters]\nalpha = 1", 'takes text in quotes, such as "1/h"'),
        ('[parameters]\nlimit = "3"', "takes a whole number"),
        ("[parameters]\nrate = [0.1, 0.2]", r"list them directly under \[grid\]"),
        ("[parameters]\nalpha = 2024-01-01", "date or time"),
        ("[[grid]]\n[[grid]]\nrate = 0.5", "number 2: rate needs a list"),
        ("[grid]\nrate = []", "rate needs a list"),
        ("[grid]\nrate = [1, 1.0]", "lists 1.0 twice"),
        ("[grid]\nrate = [1]\nseeds = 3", "Move it above the first"),
        ("seeds = 2\n[grid]\nseed = [1]", "also set by seeds"),
        ("seeds = 0", "Write a count"),
        ("seeds = [1.5]", "list of whole numbers"),
        ("seed = 3", "Did you mean 'seeds'"),
        ("grid = 3", "grid must be a table"),
        ("[[parameters]]", "parameters must be one table"),
        ("timeout = -1", "positive number of seconds"),
        ('files = ["plan.csv"]', "there is no .*plan.csv"),
        ('files = "plan.csv"', "Write a list of paths"),
        ('[parameters]\nnetwork = "allsop_charlsworth"', "Did you mean 'allsop_charlesworth'"),
        ('notebook = "modle.ipynb"', "Did you mean 'model.ipynb'"),
        ('notebook = "study.toml"', "cannot be read as a notebook"),
        ("seeds =\xa02", "line 2.* no-break spaces"),
        ("notebook = 3", "name the notebook"),
        ("[parameters]\nwhole = False", "line 3.* lower case"),
    ],
)
def test_a_wrong_study_is_refused_before_it_starts(plan, tmp_path, toml, message):
    with pytest.raises(InputError, match=f"^study.toml: .*{message}"):
        plan(toml, dry_run=False)
    assert not (tmp_path / "out").exists()


def test_all_wrong_parameters_are_reported_together(plan):
    with pytest.raises(InputError) as caught:
        plan('[parameters]\nalfa = "1/h"\n[grid]\nrate = ["high"]')
    assert len(caught.value.problems) == 2


@pytest.mark.parametrize(
    ("toml", "notebook", "message"),
    [
        ("", {"tags": []}, "exactly one cell tagged 'parameters'"),
        ("seeds = 2", {"parameters": "x = 1"}, "'seed' is not a parameter"),
        ("[grid]\nx = [2]", {"parameters": "x = 1\ny = 2 * x"}, "y would ignore the study's"),
        ("", {"parameters": "x = = 1"}, "line 1 of the parameters cell"),
    ],
)
def test_a_notebook_that_would_ignore_its_parameters_is_refused(plan, toml, notebook, message):
    with pytest.raises(InputError, match=message):
        plan(toml, **notebook)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(plan, encoding):
    toml = "# α\r\n[grid]\r\nrate = [0.25]\r\n"
    assert plan(toml, encoding=encoding)["rate"].tolist() == [0.25]


def test_a_legacy_code_page_is_refused_with_its_line(plan):
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        plan("# café", encoding="cp1252")


def test_a_parameter_may_share_a_name_with_a_column(plan):
    table = plan("[grid]\nstatus = [2]", parameters="status = 1")
    assert table.loc[0, ["parameter_status", "status"]].tolist() == [2, "pending"]


def test_shipped_studies_and_notebooks_are_found_by_name(plan, tmp_path, monkeypatch):
    plan('notebook = "model"\nseeds = 3')
    for name, place in {"study.toml": "data/studies", "model.ipynb": "notebooks"}.items():
        (tmp_path / place).mkdir(parents=True)
        (tmp_path / name).rename(tmp_path / place / name)
    monkeypatch.setattr("reservecap.study.design.shipped", lambda name: tmp_path / name)
    assert run("study", dry_run=True)["seed"].tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="Did you mean 'study'"):
        run("stduy")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": 0}, "1 or more"),
        ({"jobs": 2, "scheduler": "unused"}, "not both"),
        ({"out": PACKAGE / "results"}, "inside the reservecap package"),
    ],
)
def test_wrong_options_are_refused(plan, options, message):
    with pytest.raises(InputError, match=message):
        plan("", **options)


def test_the_table_never_overwrites_an_input(plan, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="overwrite an input"):
        plan('files = ["results.csv"]', out=".", dry_run=False)
    assert (tmp_path / "results.csv").read_text() == "mine"


@pytest.mark.parametrize(("module", "extra"), [("papermill", "study"), ("distributed", "dask")])
def test_a_missing_extra_is_named(plan, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf'pip install "\.\[{extra}\]"'):
        plan("", scheduler="unused" if extra == "dask" else None)


def test_a_dry_run_lists_the_runs_and_writes_nothing(plan, tmp_path, capsys):
    names = plan("seeds = 2")["run"]
    assert main(["study", "study.toml", "--dry-run"]) == 0
    printed = capsys.readouterr().out
    assert all(name in printed for name in names)
    assert "2 runs: 2 pending." in printed
    assert not (tmp_path / "out").exists()


def test_record_takes_only_what_fits_in_a_cell():
    with pytest.raises(InputError, match="flows is a ndarray"):
        record(flows=np.zeros(3))


def test_record_is_silent_in_a_script_and_needs_no_extra():
    code = (
        "import sys; from reservecap.study import record; record(mu=1.2);"
        "print({'papermill', 'IPython', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
