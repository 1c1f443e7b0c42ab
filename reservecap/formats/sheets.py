"""From an .xlsx file to the values on its sheets, marking the cells whose values mislead."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from defusedxml.ElementTree import iterparse
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

from reservecap._util.errors import InputError
from reservecap.formats import text
from reservecap.network.schema import BadCell

MAX_UNPACKED = 200_000_000
MAX_MEMBERS = 2_000
SHEET_ROWS = 1_048_576  # what the format can hold
DATES = {date, datetime, time, timedelta}
FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# How a program that calculates nothing leaves that to whichever opens the workbook.
UNCALCULATED = re.compile(
    rb"""<(?:\w+:)?calcPr\b[^>]*(?:fullCalcOnLoad=["'](?:1|true)|calcCompleted=["'](?:0|false))"""
)
RECALCULATE = "Recalculate the whole workbook in a spreadsheet program and save it"


@contextmanager
def as_input_error(path: Path) -> Iterator[None]:
    """openpyxl has no error of its own: a damaged file raises whatever it runs into."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and features not read
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path.name} is not a workbook that can be read ({str(error)[:100]!r}). Open it in "
            "a spreadsheet program, remove any password, and save it as .xlsx."
        ) from error


def unpacked(path: Path) -> io.BytesIO:
    """The workbook without compression, so that nothing later can unpack more than it declares."""
    out = io.BytesIO()
    packed = zipfile.ZipFile(io.BytesIO(text.read_bytes(path, MAX_UNPACKED)))
    members = packed.infolist()
    if sum(member.file_size for member in members) > MAX_UNPACKED:
        raise text.over_limit(path.name, "bytes when unpacked", MAX_UNPACKED)
    if len(members) > MAX_MEMBERS:
        raise text.over_limit(path.name, "parts", MAX_MEMBERS)
    with zipfile.ZipFile(out, "w") as plain:
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("unusual compression")
            plain.writestr(member.filename, packed.open(member).read(member.file_size + 1))
    return out


def read_rows(archive: io.BytesIO, sheet: Any, source: str, notes: list[str]) -> list[list[Any]]:
    """A sheet's values, adding to `notes`. A cell that would mislead holds a BadCell."""
    sheet.reset_dimensions()  # some programs declare them wrongly
    rows: list[list[Any]] = []
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row)
        if len(rows) >= SHEET_ROWS:
            raise text.over_limit(source, "rows", SHEET_ROWS)
        if cells > text.MAX_CELLS:
            raise text.over_limit(source, "cells", text.MAX_CELLS)
        rows.append(list(row if DATES.isdisjoint(map(type, row)) else map(_undated, row)))
    # openpyxl tells neither a formula from its result nor, in this mode, which cells are merged.
    members = zipfile.ZipFile(archive)
    xml = members.read(sheet._worksheet_path)
    if FORMULA.search(xml):
        books = [name for name in members.namelist() if re.search(r"workbook\d*\.xml$", name)]
        uncalculated = any(UNCALCULATED.search(members.read(name)) for name in books)
        notes += _mark_formulas(rows, xml, uncalculated, source)
    # A cell merged down over several rows, such as a junction beside its stages, holds for each.
    for area in MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(area.decode())
        block = rows[top - 1 : bottom]
        if left == right and block and len(block[0]) >= left:
            cells += len(block) * left
            if cells > text.MAX_CELLS:
                raise text.over_limit(source, "cells", text.MAX_CELLS)
            for values in block[1:]:
                values += [None] * (left - len(values))
                values[left - 1] = block[0][left - 1]
    return rows


def _mark_formulas(rows: list[list[Any]], xml: bytes, uncalculated: bool, source: str) -> list[str]:
    """Mark formulas that were never calculated. Some writers save 0 for them, others nothing."""
    zeros, others = [], 0
    for i, j, saved in _formulas(xml):
        value, name = rows[i - 1][j - 1], f"{get_column_letter(j)}{i}"
        zero = value in (0, "0") and value is not False
        if not saved or (zero and uncalculated):
            state = "that was never calculated" if saved else "with no saved result"
            rows[i - 1][j - 1] = BadCell(
                f"is a formula {state} (cell {name}). {RECALCULATE}, or type the value."
            )
        elif zero:
            zeros.append(name)
        else:
            others += 1
    if zeros and not others:
        return [
            f"{source}: every formula, the first in cell {zeros[0]}, has 0 as its saved result. "
            f"They may never have been calculated. {RECALCULATE} to be sure."
        ]
    return []


def _formulas(xml: bytes) -> Iterator[tuple[int, int, bool]]:
    """The row and column of each formula, and whether it has a result, which may be empty text."""
    i = 0
    for _, row in iterparse(io.BytesIO(xml)):
        if row.tag.endswith("}row"):
            i, j = int(float(row.get("r", i + 1))), 0  # a place may be left to follow the last
            for cell in row.iterfind("{*}c"):
                j = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else j + 1
                if cell.find("{*}f") is not None:
                    result = cell.findtext("{*}v")
                    empty_text = result == "" and cell.get("t") == "str"
                    yield i, j, bool(result) or empty_text or cell.find("{*}is") is not None
            row.clear()


def _undated(value: Any) -> Any:
    if type(value) not in DATES:
        return value
    return BadCell(
        f"is stored as a date or time ({value}). Format the cell as text or as a number, and type "
        "it again."
    )
