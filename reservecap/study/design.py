"""A study file, checked against its notebook and expanded into a list of runs."""

import codecs
import itertools
import math
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reservecap._util.errors import InputError, nearest
from reservecap._util.resources import shipped
from reservecap.study.notebook import Notebook, read_notebook

KEYS = ("notebook", "seeds", "files", "timeout", "parameters", "grid")


@dataclass(frozen=True)
class Point:
    """One row of the table: the grid it belongs to, and the parameters that the study sets."""

    grid: str
    given: dict[str, Any]


@dataclass(frozen=True)
class Study:
    """What a study file asks for. Its paths are relative to the folder of `file`."""

    file: Path
    notebook: Notebook
    points: list[Point]
    files: list[Path]
    timeout: float | None


def read_study(source: str | Path) -> Study:
    """Read a study file, or a shipped one by name. All wrong parameters are reported at once."""
    file = _find(str(source), Path(), shipped("data") / "studies", ".toml", "study")
    try:
        content = _toml(file)
        for key in content:
            if key not in KEYS:
                raise InputError(
                    f"{key!r} is not a key of a study.{nearest(key, KEYS)} The keys are "
                    f"{', '.join(KEYS)}; a notebook's own go under [parameters] or [grid]."
                )
        if not isinstance(content.get("notebook"), str):
            raise InputError('name the notebook, above any [table]: notebook = "my.ipynb".')
        notebook = read_notebook(
            _find(content["notebook"], file.parent, shipped("notebooks"), ".ipynb", "notebook")
        )
        points = _points(content, notebook)
        return Study(file, notebook, points, _files(content, file.parent), _timeout(content))
    except InputError as error:
        raise InputError(*(f"{file}: {problem}" for problem in error.problems)) from None


def _find(name: str, folder: Path, library: Path, suffix: str, noun: str) -> Path:
    """The user's own file if there is one, and otherwise the shipped one of that name."""
    places = [folder, library] if Path(name).name == name else [folder]
    for place, ending in itertools.product(places, ("", suffix)):
        if (path := place / portable(name + ending)).is_file():
            return path
    names = sorted(path.stem for path in library.glob(f"*{suffix}"))
    beside = [path.name for path in (folder / name).parent.glob(f"*{suffix}")]
    listing = f" or one of: {', '.join(names)}" if names else ""
    raise InputError(
        f"there is no {noun} {name!r}.{nearest(Path(name).name, beside + names)} "
        f"Give a path from {folder.absolute()}{listing}."
    )


def portable(path: str) -> Path:
    """A path as typed on any system."""
    return Path(path.replace("\\", "/")).expanduser()


def _toml(file: Path) -> dict[str, Any]:
    try:
        data = file.read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check its permissions.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        if "\xa0" in text:
            raise InputError(f"{error}. Replace the no-break spaces with plain ones.") from None
        raise InputError(
            f'{error}. Write TOML: text in straight quotes ("1/min"), decimal points (0.5), '
            "true and false in lower case, / in paths, and [[grid]] above each of several grids."
        ) from None


def _points(content: dict[str, Any], notebook: Notebook) -> list[Point]:
    """Every combination of each grid with every seed, in the order of the file."""
    fixed, grids = content.get("parameters", {}), content.get("grid", {})
    if not isinstance(fixed, dict):
        raise InputError("parameters must be one table. Write [parameters] above its values.")
    grids = grids if isinstance(grids, list) else [grids]
    if not grids or not all(isinstance(grid, dict) for grid in grids):
        raise InputError("grid must be a table. Write [grid], or [[grid]] above each of several.")
    problems: list[str] = []

    def axis(place: str, name: str, values: Any) -> list[Any]:
        try:
            return _axis(notebook, name, values, "seeds" in content and place != "seeds")
        except InputError as error:
            problems.append(f"{place}: {error}")
            return []

    base = {name: axis("[parameters]", name, [value]) for name, value in fixed.items()}
    seeds = {"seed": axis("seeds", "seed", _seeds(content["seeds"]))} if "seeds" in content else {}
    points = []
    for number, grid in enumerate(grids, 1):
        place = "[grid]" if len(grids) == 1 else f"[[grid]] number {number}"
        varied = {name: axis(place, name, values) for name, values in grid.items()}
        axes = {name: base[name] for name in base if name not in varied} | varied | seeds
        notebook.check_derived(axes)
        for values in itertools.product(*axes.values()):
            points.append(Point(" x ".join(grid), dict(zip(axes, values, strict=True))))
    if problems:
        raise InputError(*problems)
    return points


def _axis(notebook: Notebook, name: str, values: Any, seeded: bool) -> list[Any]:
    """The checked values that one parameter takes."""
    if name in KEYS and name not in notebook.kinds:
        raise InputError(f"{name} belongs to the study. Move it above the first [table].")
    if name == "seed" and seeded:
        raise InputError("seed is also set by seeds. Remove one of the two.")
    if not isinstance(values, list) or not values:
        raise InputError(f"{name} needs a list of values to try: {name} = [..., ...].")
    checked = [notebook.checked(name, value) for value in values]
    written = [repr(value) for value in checked]
    if len(set(written)) < len(written):
        raise InputError(f"{name} lists {max(written, key=written.count)} twice. Remove one.")
    return checked


def _seeds(seeds: Any) -> list[int]:
    if type(seeds) is int and seeds > 0:
        return list(range(1, seeds + 1))
    if isinstance(seeds, list) and seeds and all(type(s) is int and s >= 0 for s in seeds):
        return seeds
    raise InputError(
        f"seeds is {seeds!r}. Write a count (10 means seeds 1 to 10) "
        "or a list of whole numbers, none negative."
    )


def _files(content: dict[str, Any], folder: Path) -> list[Path]:
    names = content.get("files", [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'files is {names!r}. Write a list of paths: files = ["plan.csv"].')
    paths = [folder.resolve() / portable(name) for name in names]
    for path in paths:
        if not path.exists():
            raise InputError(f"files: there is no {path}. Give a path from the study's folder.")
    return paths


def _timeout(content: dict[str, Any]) -> float | None:
    timeout = content.get("timeout")
    if timeout is not None and not (type(timeout) in (int, float) and 0 < timeout < math.inf):
        raise InputError(f"timeout is {timeout!r}. Write a positive number of seconds, unquoted.")
    return timeout
