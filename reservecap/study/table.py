"""The tidy table of a study: one row for each point, in the order of the study file."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

import reservecap
from reservecap.study.design import Study
from reservecap.study.job import Job

OWN = ("run", "grid", "version", "status", "error")


def tabulate(study: Study, jobs: list[Job], results: Mapping[str, dict[str, Any]]) -> pd.DataFrame:
    """Columns: run, grid, every parameter, seed, version, status, error, the recorded values."""
    settings = [study.notebook.defaults | point.given for point in study.points]
    ends = [results.get(job.id, {"status": "pending", "values": {}}) for job in jobs]
    names = [n for n in study.notebook.kinds if n != "seed" and any(n in s for s in settings)]

    columns: dict[str, list[Any]] = {
        "run": [job.id for job in jobs],
        "grid": [point.grid or None for point in study.points],
    }
    for name in [*names, "seed"]:
        columns[f"parameter_{name}" if name in OWN else name] = [s.get(name) for s in settings]
    columns["version"] = [reservecap.__version__] * len(jobs)
    columns["status"] = [end["status"] for end in ends]
    columns["error"] = [end.get("error") or None for end in ends]
    for name in dict.fromkeys(name for end in ends for name in end["values"]):
        title = name
        while title in columns:
            title = f"recorded_{title}"
        columns[title] = [end["values"].get(name) for end in ends]
    return pd.DataFrame({title: _column(values) for title, values in columns.items()})


def _column(values: list[Any]) -> pd.Series:
    """Lists become JSON text, and whole numbers and booleans stay so beside a missing value."""
    cells = [json.dumps(v, ensure_ascii=False) if isinstance(v, list | dict) else v for v in values]
    kinds = {type(cell) for cell in cells}
    if kinds == {int, type(None)} and all(abs(value or 0) < 2**63 for value in values):
        return pd.Series(cells, dtype="Int64")
    return pd.Series(cells, dtype="boolean" if kinds == {bool, type(None)} else None)
