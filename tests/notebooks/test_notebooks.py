"""What nbval cannot see: that notebooks are whole, that it can fail, and that prose is true."""

import ast
import os
import re
import runpy
import shutil
import subprocess
import sys

import nbformat
import papermill
import pytest
from IPython.core.inputtransformer2 import TransformerManager

from reservecap._util.resources import shipped
from reservecap.study.notebook import read_notebook
from reservecap.study.record import recorded

FOLDER = shipped("notebooks")
REFRESH = runpy.run_path(str(FOLDER / "refresh.py"))
NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3}|_\d{3})*(?:\.\d+)?%?")
every_notebook = pytest.mark.parametrize("path", REFRESH["NOTEBOOKS"], ids=lambda path: path.stem)
every_lesson = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)


def read(path):
    return nbformat.read(path, as_version=4)


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def under_papermill(path, folder, **parameters):
    """What a notebook records when the plain command runs it in another folder."""
    command = [sys.executable, "-m", "papermill", path, "out.ipynb"]
    for name, value in parameters.items():
        command += ["-p", name, str(value)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-2000:]
    assert "unknown parameter" not in done.stderr
    return recorded(read(folder / "out.ipynb"))


def under_nbval(folder, **variables):
    """pytest's report on the notebooks in a folder."""
    command = [sys.executable, "-m", "pytest", "-c", FOLDER.parent / "pyproject.toml"]
    command += ["-p", "no:cacheprovider", "--color=no", "--rootdir=.", "--confcutdir=.", "."]
    env = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")} | variables
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True).stdout


def idle_parameters(path):
    """Parameters that no later statement reads, or that one overwrites before any has."""
    code = cells(read(path), "code")
    at = next(i for i, cell in enumerate(code) if "parameters" in cell.metadata.get("tags", []))
    waiting, idle = set(read_notebook(path).defaults), set()
    for cell in code[at + 1 :]:
        for statement in ast.parse(TransformerManager().transform_cell(cell.source)).body:
            names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
            waiting -= {node.id for node in names if isinstance(node.ctx, ast.Load)}
            if not isinstance(statement, ast.FunctionDef):
                idle |= waiting & {node.id for node in names}
    return idle | waiting


def unsupported(notebook):
    """Decimals, percentages and large numbers in the prose that no code or output rounds to."""
    texts = []
    for cell in cells(notebook, "code"):
        texts += [cell.source, *(output.get("text", "") for output in cell.outputs)]
        for data in (output.get("data", {}) for output in cell.outputs):
            texts += [data.get("text/plain", ""), data.get("text/markdown", "")]
    shown = {float(re.sub("[,%]", "", word)) for word in NUMBER.findall(" ".join(texts))}
    prose = "\n".join(cell.source for cell in cells(notebook, "markdown"))
    prose = re.sub(r"(?m)\$\$.*?\$\$|^>.*|\(\d{4}\)", "", prose)  # formulas and citations
    found = []
    for word in NUMBER.findall(prose):
        value, digits = float(re.sub("[,%]", "", word)), len(word.strip("%").partition(".")[2])
        known = shown
        if word.endswith("%"):  # a share, or a growth
            known = shown | {100 * x for x in shown} | {100 * (x - 1) for x in shown}
        elif not digits and value < 100:
            continue
        if all(round(x, digits) != value for x in known):
            found.append(word)
    return found


@every_notebook
def test_saved_from_one_clean_run(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert REFRESH["faults"](notebook) == []
    REFRESH["tidy"](notebook)
    assert notebook == read(path), "times or widget state were saved: run notebooks/refresh.py"


@every_notebook
def test_no_cell_escapes_nbval(path):
    for cell in cells(read(path), "code"):
        assert set(cell.metadata.get("tags", [])) <= {"parameters"}
        assert "NBVAL" not in cell.source


@every_notebook
def test_takes_parameters_and_records_results(path):
    notebook = read_notebook(path)
    assert notebook.defaults and not notebook.uses
    assert set(papermill.inspect_notebook(path)) == set(notebook.defaults)
    assert recorded(read(path))


@every_notebook
def test_links_lead_somewhere(path):
    prose = "\n".join(cell.source for cell in cells(read(path), "markdown"))
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [target for target in targets if not (path.parent / target).exists()] == []


@every_lesson
def test_a_lesson_is_short_and_half_prose(path):
    notebook = read(path)
    assert 20 <= len(notebook.cells) <= 40
    assert len(cells(notebook, "markdown")) >= 0.45 * len(notebook.cells)
    assert max(len(cell.source.splitlines()) for cell in cells(notebook, "code")) <= 25


@every_lesson
def test_numbers_in_the_prose_come_from_cells(path):
    assert unsupported(read(path)) == []


def test_a_drifted_number_is_noticed():
    notebook = read(FOLDER / "00_start_here.ipynb")
    notebook.cells[0].source = "It carries 1.302, or 30% more; not 1.312, 47% or 7,777 veh/h."
    assert unsupported(notebook) == ["1.312", "47%", "7,777"]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"execution_count": None}, "execution count"),
        ({"outputs": [nbformat.v4.new_output("stream", name="stderr", text="Oh")]}, "warning"),
        ({"outputs": [nbformat.v4.new_output("error", evalue="Oh")]}, "error"),
        ({"outputs": [nbformat.v4.new_output("stream", text=f"Wrote {FOLDER}")]}, "path"),
    ],
)
def test_an_unclean_run_is_noticed(change, complaint):
    notebook = read(FOLDER / "00_start_here.ipynb")
    cells(notebook, "code")[0].update(change)
    (fault,) = REFRESH["faults"](notebook)
    assert complaint in fault


def test_refresh_saves_a_good_run_and_keeps_the_file_after_a_bad_one(tmp_path):
    path = tmp_path / "one.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("6 * 7")]), path)
    assert REFRESH["refresh"](path) == []
    notebook = read(path)
    assert notebook.cells[0].outputs[0].data == {"text/plain": "42"}

    notebook.cells[0].source = "1 / 0"
    nbformat.write(notebook, path)
    assert "ZeroDivisionError" in REFRESH["refresh"](path)[0]
    assert read(path) == notebook


def test_a_changed_model_constant_breaks_nbval(paper, tmp_path):
    """Of two copies of the model, the one whose delay formula has a shorter period fails."""
    notebook = read(FOLDER / "00_start_here.ipynb")
    notebook.cells = cells(notebook, "code")[:1]  # the result in five lines
    for name, period in (("same", 3600), ("changed", 900)):
        # A folder of this name beside the notebook takes the built-in network's place.
        copy = shutil.copytree(paper.source, tmp_path / name / "allsop_charlesworth")
        settings = copy / "settings.toml"
        settings.write_text(settings.read_text().replace("period = 3600", f"period = {period}"))
        nbformat.write(notebook, copy.parent / f"{name}.ipynb")
    report = under_nbval(tmp_path)
    assert "1 failed, 1 passed" in report
    assert "FAILED changed/changed.ipynb" in report
    assert "Cell outputs differ" in report


def test_personal_settings_and_an_empty_cache_do_not_break_nbval(tmp_path):
    home, folder = tmp_path / "home", tmp_path / "notebooks"
    (home / "profile_default").mkdir(parents=True)
    (home / "matplotlibrc").write_text("figure.dpi: 150")
    (home / "profile_default/ipython_config.py").write_text(
        "c.InlineBackend.figure_formats = ['svg']"
    )
    shutil.copytree(FOLDER, folder, ignore=shutil.ignore_patterns("*.ipynb"))
    code = """\
import matplotlib.pyplot as plt
from reservecap._util.compiled import kernel
def one(): return 1
one.__module__ = "reservecap.never_compiled"
plt.figure(figsize=(2, kernel(one)())).subplots()
plt.show()"""
    shown = {"text/plain": "<Figure size 200x100 with 1 Axes>", "image/png": ""}
    outputs = [nbformat.v4.new_output("display_data", shown)]
    cell = nbformat.v4.new_code_cell(code, outputs=outputs, execution_count=1)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), folder / "plot.ipynb")
    places = ["MATPLOTLIBRC", "IPYTHONDIR", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"]
    report = under_nbval(folder, **dict.fromkeys(places, str(home)))
    assert "1 passed" in report


@every_notebook
def test_every_parameter_reaches_the_code(path):
    assert idle_parameters(path) == set()


def test_an_idle_parameter_is_noticed(tmp_path):
    code = ["used = unused = lost = 1", "used = 2 * used\nlost = 2", "print(used, lost)"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, code)))
    notebook.cells[0].metadata.tags = ["parameters"]
    nbformat.write(notebook, tmp_path / "idle.ipynb")
    assert idle_parameters(tmp_path / "idle.ipynb") == {"unused", "lost"}


def test_a_papermill_parameter_changes_the_result(tmp_path):
    path = FOLDER / "01_the_problem.ipynb"
    changed = under_papermill(path, tmp_path, max_cycle=60)
    # One junction with flow ratios of 0.4 and 0.2, which loses 10 s in each cycle.
    assert recorded(read(path))["mu"] == pytest.approx((1 - 10 / 120) / 0.6, rel=1e-4)
    assert changed["mu"] == pytest.approx((1 - 10 / 60) / 0.6, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "parameters", "result"),
    [
        ("00", {"max_cycle": 60}, "mu"),
        ("02", {"alpha": "0.1/s", "mu": 1}, "delay"),
        ("03", {"seed": 2, "runs": 3, "iterations": 5000, "memory_size": 10}, "mu"),
        ("04", {"alpha": "1/min"}, "rmse"),
        ("05", {"mu": 1.1636}, "rmse"),
        ("06", {"alpha": "1/min", "max_cycle": 90}, "mu"),
        ("07", {"check_alpha": "10/h", "seed": 2}, "mu"),
        ("08", {"network": "allsop_charlesworth", "junctions": 6, "out": "results"}, "mu"),
        ("12", {"alpha": "10/h", "max_growth": 2, "equity": 1.25}, "fair"),
        ("13", {"alpha": "10/h", "budget": 500, "lane_flow": 500, "max_toll": 30}, "widened"),
    ],
)
def test_a_lesson_follows_its_parameters(name, parameters, result, tmp_path):
    (path,) = FOLDER.glob(f"{name}_*.ipynb")
    changed = under_papermill(path, tmp_path, **parameters)
    assert changed[result] != pytest.approx(recorded(read(path))[result], rel=0.005)
