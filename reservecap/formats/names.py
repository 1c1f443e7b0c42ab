"""Which file of a folder, or sheet of a workbook, holds which part of a network."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from pathlib import Path

from reservecap._util.errors import InputError
from reservecap.network.columns import title_key
from reservecap.network.schema import TABLES, shown

PARTS = [*TABLES, "settings"]


def part_in(file_name: str) -> str | None:
    """The table, or "settings", that a file of this name holds; None for any other file."""
    path = Path(file_name.lower())
    part = part_on(path.stem)
    endings = (".toml",) if part == "settings" else (".csv", ".tsv", ".txt")
    return part if path.suffix in endings else None


def part_on(sheet_name: str) -> str | None:
    """The table, or "settings", that a sheet of this name holds; None for any other sheet."""
    key = title_key(sheet_name).removesuffix(".csv")
    return key if key in PARTS else None


def find_parts(
    home: Path, names: Iterable[str], part_of: Callable[[str], str | None]
) -> tuple[dict[str, str], list[str]]:
    """The name under which each part is found, and notes on names that narrowly miss."""
    found: dict[str, str] = {}
    others = {}
    for name in sorted(names):
        part = part_of(name)
        if part in found:
            raise InputError(
                f"{home} has both {shown(found[part])} and {shown(name)}. Remove or rename one."
            )
        if part:
            found[part] = name
        else:
            others[title_key(name.split(".")[0])] = name
    notes = []
    for part in PARTS:
        if part not in found:
            close = get_close_matches(part, others, n=1, cutoff=0.8)
            close += [key for key in others if key.startswith(f"{part}_")]
            right = part + ("" if part_of is part_on else ".toml" if part == "settings" else ".csv")
            notes += [
                f"{shown(others[key])} is not read. If it holds the {part}, save it as {right!r}."
                for key in close[:1]
            ]
    return found, notes
