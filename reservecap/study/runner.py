"""Run what a study still lacks, and keep every run as it ends."""

import json
import shutil
import warnings
from collections.abc import Collection
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from reservecap._util.errors import InputError
from reservecap._util.progress import bar
from reservecap.formats.output import csv_text, write_files
from reservecap.study.job import PACKAGE, Outcome, package_digest
from reservecap.study.workers import on_cores, on_dask


def run(
    file: str | Path,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
) -> pd.DataFrame:
    """Run a study, given as a TOML file or the name of a shipped one, and return its table.

    `out` (by default `out/<name of the study>`) receives the table as `results.csv`, and the
    executed notebooks. Runs that succeeded there before are not repeated. `jobs` runs go at once,
    one for each core by default; with the address of a Dask `scheduler` they go to its workers.
    `dry_run` checks the study and returns the table as it stands, running and writing nothing.
    """
    _check_options(jobs, scheduler)  # first, because the imports below need the extras
    from reservecap.study.design import read_study
    from reservecap.study.pack import pack
    from reservecap.study.table import tabulate

    study = read_study(file)
    folder = _outside_package(output_folder(file, out))
    planned, inputs = pack(study, folder)
    results = {job.id: found for job in planned if (found := _saved(folder / "runs" / job.id))}
    if dry_run:
        return tabulate(study, planned, results)

    def write_table() -> pd.DataFrame:
        table = tabulate(study, planned, results)
        write_files(folder, {"results.csv": csv_text(table)}, inputs)
        return table

    distinct = {job.id: job for job in planned}.values()
    todo = [job for job in distinct if results.get(job.id, {}).get("status") != "ok"]
    table = write_table()  # so that even a kill leaves no table of an older study
    if not todo:
        return table
    finished = on_dask(todo, scheduler) if scheduler else on_cores(todo, jobs)
    try:
        with closing(finished), bar(len(todo), study.file.stem) as progress:
            progress.refresh()  # the first run may be long
            for job, outcome in finished:
                results[job.id] = _save(folder / "runs" / job.id, outcome, inputs)
                progress.update()
    finally:
        table = write_table()
    if package_digest() != todo[0].bundle.package:
        warnings.warn("reservecap was edited during the study. Run it again.", stacklevel=2)
    return table


def output_folder(file: str | Path, out: str | Path | None) -> Path:
    """Where the results of a study go."""
    return Path("out", Path(file).name.removesuffix(".toml")) if out is None else Path(out)


def _check_options(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler:
        raise InputError("Give jobs or a scheduler, not both: Dask's workers set the pace there.")
    if jobs is not None and not (isinstance(jobs, int) and jobs > 0):
        raise InputError(f"jobs is {jobs!r}. Give a whole number, 1 or more.")
    for module in ["papermill", "ipykernel", *(["distributed"] if scheduler else [])]:
        if not find_spec(module):
            raise InputError(
                f"This study needs {module}, which is not installed. In a clone of reservecap, "
                f'run: pip install ".[{"dask" if scheduler else "study"}]"'
            )


def _outside_package(folder: Path) -> Path:
    folder = folder.expanduser().resolve()
    if folder.is_relative_to(PACKAGE):
        raise InputError(f"{folder} is inside the reservecap package. Choose another with --out.")
    return folder


def _save(folder: Path, outcome: Outcome, inputs: Collection[Path]) -> dict[str, Any]:
    """Keep a run. `run.json` comes last, so a run that a kill cut short counts as not done."""
    status = "failed" if outcome.error else "ok"
    result = {"status": status, "error": outcome.error, "values": outcome.values}
    shutil.rmtree(folder, ignore_errors=True)  # what a failed attempt left
    write_files(folder, outcome.files, inputs)
    write_files(folder, {"run.json": json.dumps(result, indent=1)}, inputs)
    return result


def _saved(folder: Path) -> dict[str, Any] | None:
    """The result of an earlier run, unless it is missing, damaged or has lost its notebook."""
    try:
        saved = json.loads((folder / "run.json").read_bytes())
        result = {key: saved[key] for key in ("status", "error", "values")}
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return result if result["error"] or (folder / "notebook.ipynb").is_file() else None
