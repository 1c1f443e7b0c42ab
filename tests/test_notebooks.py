"""What nbval cannot see: that saved notebooks are whole, that it can fail, and that prose is true."""

import os
import re
import runpy
import shutil
import subprocess
import sys

import nbformat
import papermill
import pytest

from reservecap.resources import shipped
from reservecap.study.notebook import read_notebook
from reservecap.study.record import recorded

FOLDER = shipped("notebooks")
REFRESH = runpy.run_path(str(FOLDER / "refresh.py"))
NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3}|_\d{3})*(?:\.\d+)?%?")
every_notebook = pytest.mark.parametrize("path", REFRESH["NOTEBOOKS"], ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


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


@pytest.mark.parametrize("path", sorted(FOLDER.glob("0[0-8]*.ipynb")), ids=lambda path: path.stem)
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


def test_a_changed_model_constant_breaks_nbval(tmp_path):
    """A copy of the project passes, until its delay formula's period is a quarter of an hour."""
    REFRESH["prepare"]()
    notebook = read(FOLDER / "00_start_here.ipynb")
    notebook.cells = cells(notebook, "code")[:1]  # the result in five lines
    nbformat.write(notebook, tmp_path / "first.ipynb")
    # A folder of this name in the working folder takes the built-in network's place.
    copy = shutil.copytree(
        shipped("data") / "allsop_charlesworth", tmp_path / "allsop_charlesworth"
    )
    command = [sys.executable, "-m", "pytest", "-c", str(FOLDER.parent / "pyproject.toml")]
    command += ["-p", "no:cacheprovider", "--color=no", "first.ipynb"]

    def nbval():
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert "1 passed" in nbval().stdout
    settings = copy / "settings.toml"
    settings.write_text(settings.read_text().replace("period = 3600", "period = 900"))
    changed = nbval()
    assert changed.returncode == 1
    assert "Cell outputs differ" in changed.stdout


def test_a_papermill_parameter_changes_the_result(tmp_path):
    path = FOLDER / "01_the_problem.ipynb"
    command = [sys.executable, "-m", "papermill", path, "out.ipynb", "-p", "max_cycle", "60"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    # One junction with flow ratios of 0.4 and 0.2, which loses 10 s in each cycle.
    assert recorded(read(path))["mu"] == pytest.approx((1 - 10 / 120) / 0.6, rel=1e-4)
    assert recorded(read(tmp_path / "out.ipynb"))["mu"] == pytest.approx((1 - 10 / 60) / 0.6, 1e-4)
