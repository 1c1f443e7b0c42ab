"""Studies, run for real: every notebook here is executed by papermill in its own kernel."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import nbformat
import pandas as pd
import psutil
import pytest

from reservecap import InputError
from reservecap._util import resources
from reservecap._util.resources import shipped
from reservecap.cli import main
from reservecap.study import job, kernel, run, runner

SUM_OF_DEMAND = """\
import csv, os, pathlib, random
from reservecap.study import record
rows = csv.DictReader(open(f"{network}/demand.csv"))
trips = sum(float(row["demand"]) for row in rows) + int(open("extra.txt").read())
record(trips=trips)
pathlib.Path("note.txt").write_text(f"scale {scale}")
record(share=1 / scale, draw=random.Random(seed).random(), scale=2 * scale)
"""
GRID = """\
notebook = "model.ipynb"
seeds = [7, 8]
files = ["extra.txt"]
[parameters]
network = "../town"
[grid]
scale = [0, 4]
"""


def write_study(folder, toml, parameters, *cells):
    folder.mkdir(exist_ok=True)
    tagged = nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})
    notebook = nbformat.v4.new_notebook(cells=[tagged, *map(nbformat.v4.new_code_cell, cells)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Mine", "language": "python"}
    nbformat.write(notebook, folder / "model.ipynb")
    (folder / "study.toml").write_text(toml)
    return folder / "study.toml"


def write_project(root):
    (root / "town").mkdir(parents=True)
    links = "link,from_node,to_node,free_flow_time,saturation_flow\n1,A,B,10,1800\n"
    (root / "town/links.csv").write_text(links)
    (root / "town/demand.csv").write_text("origin,destination,demand\nA,B,600\n")
    parameters = 'network = "allsop_charlesworth"\nscale = 1\nseed = 0'
    file = write_study(root / "work", GRID, parameters, SUM_OF_DEMAND)
    (root / "work/extra.txt").write_text("5")
    return file


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


@contextmanager
def started(*arguments, **options):
    with subprocess.Popen([sys.executable, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module", autouse=True)
def package(tmp_path_factory):
    """A copy laid out like an installed wheel. Editing the clone would change every fingerprint."""
    copy = tmp_path_factory.mktemp("site").resolve() / "reservecap"
    shutil.copytree(job.PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(shipped("data"), copy / "data", dirs_exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "PACKAGE", copy)
        patch.setattr(resources, "shipped", lambda name: copy / name)
        patch.setattr(kernel, "PACKAGE", copy)
        yield copy


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    root = tmp_path_factory.mktemp("serial")
    return run(write_project(root), root / "out", jobs=1), root


def test_parameters_and_seeds_change_the_result(serial):
    table, _ = serial
    assert list(table) == [
        *["run", "grid", "network", "scale", "seed", "version", "status", "error"],
        *["trips", "share", "draw", "recorded_scale"],
    ]
    assert table[["scale", "seed"]].to_numpy().tolist() == [[0, 7], [0, 8], [4, 7], [4, 8]]
    assert table["trips"].tolist() == [605] * 4
    assert table["share"][2:].tolist() == [0.25, 0.25]
    assert table["draw"][2:].tolist() == [0.32383276483316237, 0.2267058593810488]
    assert table["recorded_scale"].tolist() == [pd.NA, pd.NA, 8, 8]


def test_a_failed_run_is_recorded_and_the_others_go_on(serial):
    table, root = serial
    assert table["status"].tolist() == ["failed", "failed", "ok", "ok"]
    assert table["error"][0] == "ZeroDivisionError: division by zero"
    notebook = nbformat.read(root / "out/runs" / table["run"][0] / "notebook.ipynb", 4)
    assert notebook.cells[-1].outputs[-1].ename == "ZeroDivisionError"


def test_notebooks_and_their_files_are_kept_away_from_the_inputs(serial):
    table, root = serial
    kept = root / "out/runs" / table["run"][2]
    notebook = nbformat.read(kept / "notebook.ipynb", 4)
    assert "scale = 4" in notebook.cells[1].source
    assert [output.data for output in notebook.cells[2].outputs] == [{"text/plain": ""}] * 2
    assert {path.name: path.read_text() for path in kept.glob("files/*")} == {"note.txt": "scale 4"}
    assert not (root / "work/note.txt").exists()
    saved = pd.read_csv(root / "out/results.csv", dtype=str)
    assert float(saved["draw"][2]) == table["draw"][2]


def test_a_parallel_run_from_the_command_line_gives_the_same_table(serial, tmp_path, capsys):
    file = write_project(tmp_path / "déjà {vu}")
    assert main(["study", str(file), "--out", str(tmp_path / "out"), "--jobs", "2"]) == 1
    printed = capsys.readouterr()
    assert "4 runs: 2 failed, 2 ok." in printed.out
    assert printed.err.count("ZeroDivisionError") == 2
    assert (tmp_path / "out/results.csv").read_text() == (serial[1] / "out/results.csv").read_text()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, package):
    """A scheduler and two workers, each a process with its own folder and copy of the package."""
    root = tmp_path_factory.mktemp("cluster")
    contact = root / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(name, command, *arguments):
            home = root / name
            shutil.copytree(package, home / "reservecap")
            (home / "tmp").mkdir()
            env = os.environ | {"PYTHONPATH": str(home), "TMPDIR": str(home / "tmp")}
            module = f"distributed.cli.dask_{command}"
            arguments = [*loopback, "--scheduler-file", contact, *arguments]
            stack.enter_context(started("-m", module, *arguments, cwd=home, env=env))

        start("scheduler", "scheduler", "--port", "0")
        for name in ("one", "two"):
            start(name, "worker", "--no-nanny", "--nthreads", "1", "--name", name)
        from distributed import Client

        with Client(scheduler_file=str(contact), set_as_default=False, timeout=240) as client:
            client.wait_for_workers(2, timeout=240)
            yield client, root


def test_dask_gives_the_same_table_without_shared_files(serial, cluster, tmp_path, monkeypatch):
    def once_the_originals_are_gone(jobs, address, on_dask=runner.on_dask):
        shutil.rmtree(tmp_path / "project")
        return on_dask(jobs, address)

    monkeypatch.setattr(runner, "on_dask", once_the_originals_are_gone)
    client, _ = cluster
    file = write_project(tmp_path / "project")
    table = run(file, tmp_path / "out", scheduler=client.scheduler.address)
    pd.testing.assert_frame_equal(table, serial[0], check_exact=True)
    assert len(list(tmp_path.glob("out/runs/*/notebook.ipynb"))) == 4
    executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(executed) == 2
    assert all(executed.values())


def test_a_dask_worker_with_other_code_is_refused(cluster, tmp_path):
    client, root = cluster
    additions = [root / name / "reservecap/addition.py" for name in ("one", "two")]
    with ExitStack() as stack:
        for path in additions:
            path.write_text("")
            stack.callback(path.unlink)
        with pytest.raises(InputError, match="Install the same code on every worker"):
            run(write_project(tmp_path), tmp_path / "out", scheduler=client.scheduler.address)


def test_a_killed_study_resumes_and_repeats_no_finished_run(tmp_path, package):
    log, gate, out = tmp_path / "log", tmp_path / "gate", tmp_path / "out"
    code = f"""\
import os, time
from reservecap.study import record
with open({str(log)!r}, "a") as log:
    print(seed, file=log)
while seed == 2 and not os.path.exists({str(gate)!r}):
    time.sleep(0.05)
record(square=seed**2)
"""
    file = write_study(tmp_path, 'notebook = "model"\nseeds = 2', "seed = 0", code)
    log.write_text("")
    program = "from reservecap.cli import main; main()"
    arguments = ["-c", program, "study", file, "--out", out, "--jobs", 1]
    env = os.environ | {"TMPDIR": str(tmp_path)}
    with started(*arguments, cwd=package.parent, env=env) as process:
        wait_until(lambda: "2" in log.read_text() and list(out.glob("runs/*/run.json")))
        kernels = psutil.Process(process.pid).children()
        process.kill()
    assert kernels
    wait_until(lambda: not any(map(alive, kernels)))

    gate.touch()
    assert run(file, out)["square"].tolist() == [1, 4]
    assert run(file, out)["square"].tolist() == [1, 4]
    assert log.read_text().split() == ["1", "2", "2"]


def test_ctrl_c_ends_the_runs_in_progress_and_keeps_the_finished(tmp_path, monkeypatch, capsys):
    def press_ctrl_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("tqdm.auto.tqdm.update", press_ctrl_c)  # when the first run has ended
    code = "import time\nwhile seed > 1: time.sleep(0.05)"
    file = write_study(tmp_path, 'notebook = "model"\nseeds = 4', "seed = 0", code)
    before = psutil.Process().children()
    assert main(["study", str(file), "--out", str(tmp_path / "out"), "--jobs", "2"]) == 130
    assert "the same command resumes" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "out/results.csv")["status"].tolist() == ["ok"] + ["pending"] * 3
    assert set(psutil.Process().children()) <= set(before)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("name", "old", "new", "still_done"),
    [
        ("work/model.ipynb", "1 / scale", "2 / scale", False),
        ("town/demand.csv", "600", "601", False),
        ("work/extra.txt", "5", "6", False),
        ("work/study.toml", "[7, 8]", "[5, 6]", False),
        ("work/study.toml", "[0, 4]", "[4, 0, 9]", True),
        ("work/model.ipynb", "Mine", "Yours", True),
    ],
)
def test_only_a_change_that_matters_undoes_a_run(serial, tmp_path, name, old, new, still_done):
    root = shutil.copytree(serial[1], tmp_path / "moved")
    (root / "town/remarks.txt").write_text("not part of the network")
    (root / name).write_text((root / name).read_text().replace(old, new))
    table = run(root / "work/study.toml", root / "out", dry_run=True)
    assert (table["status"] == "ok").sum() == (2 if still_done else 0)


@pytest.mark.parametrize("name", ["_util/errors.py", "data/allsop_charlesworth/demand.csv"])
def test_a_changed_package_undoes_a_run(serial, package, name):
    arguments = serial[1] / "work/study.toml", serial[1] / "out"
    original = (package / name).read_bytes()
    (package / name).write_bytes(original + b"\n")
    changed = run(*arguments, dry_run=True)
    (package / name).write_bytes(original)
    assert set(changed["status"]) == {"pending"}
    assert "ok" in set(run(*arguments, dry_run=True)["status"])


def test_a_damaged_run_counts_as_not_done(serial, tmp_path):
    table, root = serial
    out = shutil.copytree(root / "out", tmp_path / "out")
    (out / "runs" / table["run"][2] / "run.json").write_text('{"status": "o')
    (out / "runs" / table["run"][3] / "notebook.ipynb").unlink()
    assert set(run(root / "work/study.toml", out, dry_run=True)["status"][2:]) == {"pending"}


def test_a_dead_kernel_fails_one_run_which_is_tried_again(tmp_path):
    mended = tmp_path / "mended"
    code = f"import os\nif not os.path.exists({str(mended)!r}): os._exit(1)"
    file = write_study(tmp_path, 'notebook = "model"', "", code)
    assert run(file, tmp_path / "out")["error"][0].startswith("The kernel died")
    mended.touch()
    assert run(file, tmp_path / "out")["status"].tolist() == ["ok"]


def test_a_run_that_never_ends_times_out(tmp_path):
    file = write_study(tmp_path, 'notebook = "model"\ntimeout = 0.5', "", "while True: pass")
    assert run(file, tmp_path / "out")["error"][0].startswith("Timeout")


def test_records_survive_whatever_becomes_of_the_output(tmp_path):
    cells = [
        "from IPython.display import clear_output\nfrom reservecap import record",
        "record(cleared=1, last=1)\nclear_output()",
        "record(replaced=2)\nclear_output(wait=True)\nprint('done')",
        "%%capture\nrecord(captured=3, last='two\\nlines')",
        "import ipywidgets\nwith ipywidgets.Output():\n    record(in_widget=4)",
    ]
    table = run(write_study(tmp_path, 'notebook = "model"', "", *cells), tmp_path / "out")
    assert table.loc[0, "cleared":].to_dict() == {
        "cleared": 1,
        "last": "two\nlines",
        "replaced": 2,
        "captured": 3,
        "in_widget": 4,
    }


LATE_IDLE = """\
import time
from reservecap import record
shell = get_ipython().kernel
def late(status, *args, publish=shell._publish_status, **options):
    shell._publish_status = publish
    time.sleep(delay)
    publish(status, *args, **options)
shell._publish_status = late
record(done=True)
"""


def test_a_kernel_that_reports_idle_late_is_waited_for(tmp_path):
    file = write_study(tmp_path, 'notebook = "model"', "delay = 6", LATE_IDLE)
    assert run(file, tmp_path / "out").loc[0, ["status", "done"]].tolist() == ["ok", True]


def test_a_kernel_that_never_reports_idle_fails_only_its_run(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "OUTPUT_WAIT", 3)
    toml = 'notebook = "model"\n[grid]\ndelay = [600, 0]'
    table = run(write_study(tmp_path, toml, "delay = 0", LATE_IDLE), tmp_path / "out")
    assert table["status"].tolist() == ["failed", "ok"]
    assert "had not sent its output" in table["error"][0]


def test_the_kernel_is_this_interpreter_on_one_thread(tmp_path, monkeypatch):
    spec = tmp_path / "jupyter/kernels/python3/kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Mine"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    monkeypatch.chdir(tmp_path)
    code = """\
import sys, numpy, threadpoolctl
from reservecap.study import record
from reservecap._util.threads import cores
threads = max([cores(), *(pool["num_threads"] for pool in threadpoolctl.threadpool_info())])
record(python=sys.executable, threads=numpy.int64(threads), limit=numpy.inf, good=numpy.True_)
"""
    write_study(tmp_path, 'notebook = "model"\n[[grid]]\n[[grid]]\nx = [1]', "x = 1", code)
    table = run("study")
    values = table[["python", "threads", "limit", "good"]].to_numpy().tolist()
    assert values == [[sys.executable, 1, float("inf"), True]] * 2
    assert len(list(tmp_path.glob("out/study/runs/*"))) == 1  # both grids hold the same run
