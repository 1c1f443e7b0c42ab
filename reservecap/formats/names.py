"""Which file of a folder, or sheet of a workbook, holds which part of a network."""

from pathlib import Path

from reservecap.schema import TABLES

PARTS = [*TABLES, "settings"]


def part_in(file_name: str) -> str | None:
    """The table, or "settings", that a file of this name holds; None for any other file."""
    path = Path(file_name.lower())
    if path.stem in TABLES and path.suffix in (".csv", ".tsv", ".txt"):
        return path.stem
    return "settings" if path.name == "settings.toml" else None
