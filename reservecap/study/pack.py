"""Gather the files that each run reads, and give the run its fingerprint."""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from reservecap._util.errors import InputError, nearest
from reservecap._util.resources import built_in
from reservecap.formats import load
from reservecap.formats.names import part_in
from reservecap.study.design import Study, portable
from reservecap.study.job import Bundle, Job, digest, package_digest


def pack(study: Study, out: Path) -> tuple[list[Job], set[Path]]:
    """A job for each of the study's points, and the files that were read to make them."""
    home, package = study.file.parent.resolve(), package_digest()
    own_files = [study.file, study.notebook.path, out / "results.csv", out / "runs"]
    extra = list(_walk(study.files, {path.resolve() for path in own_files}))
    inputs = {study.file, study.notebook.path, *extra}
    packed: dict[str, tuple[Any, Bundle, str]] = {}
    jobs = []
    for point in study.points:
        values = study.notebook.defaults | point.given
        key = repr((values.get("network"), "network" in point.given))
        if key not in packed:
            base = home if "network" in point.given else study.notebook.path.parent
            network, own = _network(values.get("network"), base, study)
            inputs.update(own)
            files = {_relative(path, home): _read(path) for path in [*extra, *own]}
            folder = "/".join(home.parts[1:])
            bundle = Bundle(study.notebook.text, folder, files, package, study.timeout)
            packed[key] = network, bundle, digest(files)
        network, bundle, contents = packed[key]
        moved = {} if network is None else {"network": network}
        facts = [study.notebook.code, values | moved, contents, package]
        fingerprint = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
        jobs.append(Job(fingerprint[:16], point.given | moved, bundle))
    return jobs, inputs


def _network(name: Any, base: Path, study: Study) -> tuple[str | None, list[Path]]:
    """Check a network. Returns what a run should call it, and the user's files that make it up."""
    if not name or not isinstance(name, str):
        return None, []
    path = (base / portable(name)).resolve()
    if path.exists():
        return _relative(path, study.file.parent.resolve()), _network_files(path)
    if name in built_in():
        return name, []
    beside = [other.name for other in path.parent.glob("*")]
    raise InputError(
        f"{study.file}: there is no network {name!r}.{nearest(path.name, [*built_in(), *beside])} "
        f"Give a path from {base.absolute()} or one of: {', '.join(built_in())}."
    )


def _network_files(network: Path) -> list[Path]:
    """The files that the network is read from. Others in its folder are of no account."""
    files = []
    for path in load(network).inputs:
        files += [p for p in sorted(path.iterdir()) if part_in(p.name)] if path.is_dir() else [path]
    return files


def _walk(paths: Iterable[Path], skip: Collection[Path]) -> Iterator[Path]:
    """The files named, and those in the folders named, apart from hidden ones and `skip`."""
    for path in paths:
        if path.is_dir():
            inside = [p for p in sorted(path.iterdir()) if not p.name.startswith((".", "__pyc"))]
            yield from _walk([p for p in inside if p.resolve() not in skip], skip)
        elif path.is_file():
            yield path


def _relative(path: Path, home: Path) -> str:
    try:
        return Path(os.path.relpath(path, home)).as_posix()
    except ValueError:
        raise InputError(f"{path} is not on the drive of {home}. Copy it there.") from None


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check its permissions."
        ) from None
