"""What goes to a worker and what comes back. A Dask scheduler imports this, so it stays light."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import reservecap
from reservecap._util.resources import built_in

PACKAGE = Path(reservecap.__file__).resolve().parent


@dataclass(frozen=True, eq=False)
class Bundle:
    """What the runs on one network share.

    A worker copies `files` into a scratch folder. They are keyed by their path from `folder`,
    the study's own, so that a file which names another still finds it.
    """

    notebook: str
    folder: str
    files: dict[str, bytes]
    package: str
    timeout: float | None


@dataclass(frozen=True)
class Job:
    """One run. Its `id` changes with anything that could change its result."""

    id: str
    parameters: dict[str, Any]
    bundle: Bundle


@dataclass(frozen=True)
class Outcome:
    """What a run leaves. `error` is empty after success; `files` has the executed notebook."""

    error: str
    values: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)


def package_digest() -> str:
    """The version of this copy of reservecap, with a hash of its source and built-in networks."""
    files = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    for network in built_in().values():
        for path in [*network.rglob("*.csv"), *network.rglob("*.toml")]:
            files[path.relative_to(network.parent).as_posix()] = path
    contents = {name: path.read_bytes().replace(b"\r\n", b"\n") for name, path in files.items()}
    return f"{reservecap.__version__}+{digest(contents)[:12]}"


def digest(files: Mapping[str, bytes]) -> str:
    """A hash of the names and contents of files."""
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest()
