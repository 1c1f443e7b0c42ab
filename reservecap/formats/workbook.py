"""A network as an .xlsx workbook: a sheet for each table, and one for the settings."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

from reservecap._util.errors import InputError
from reservecap.formats import text
from reservecap.formats.cells import read_numbers
from reservecap.formats.folder import plain_settings
from reservecap.formats.grid import HEAD, read_grid
from reservecap.formats.names import find_parts, part_on
from reservecap.formats.output import refuse_overwrite, write_files
from reservecap.formats.parts import read_settings, read_tables
from reservecap.network import Network
from reservecap.network.columns import title_key
from reservecap.network.schema import CONTROL, TABLES, BadCell, is_blank
from reservecap.network.settings import Settings
from reservecap.network.table import Table

MAX_UNPACKED = 200_000_000
MAX_MEMBERS = 2_000
SHEET_ROWS, CELL_LENGTH = 1_048_576, 32_767  # what the format can hold
DATES = {date, datetime, time, timedelta}
# A cell with a formula, unless its result is text, which may rightly be empty.
FORMULA = re.compile(
    rb"""<(?:\w+:)?c(?=[^<>]* r=["']([A-Z]+\d+))(?![^<>]* t=["']str)[^<>]*+>\s*+<(?:\w+:)?f[ >/]"""
)
MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
GUIDE = [
    ("sheet", "what to fill in (times in seconds, flows in veh/h)"),
    ("links", "One row for each road or lane group. An empty saturation_flow means no limit."),
    ("demand", "One row for each pair of nodes, or a matrix: origins down, destinations across."),
    ("stages", "One row for each link that has green in a stage; no link for pedestrians."),
    ("plan", "Today's green for each stage. min_green and intergreen override the settings."),
    ("turns", "A link listed here continues only as listed. Others make any turn but a U-turn."),
    ("nodes", "Coordinates for the map. Where through is false, routes only start or end."),
    ("routes", "Link ids separated by spaces. With no rows, routes are generated."),
    ("settings", "alpha carries its unit, as in 1/min. delay is signal or bpr."),
    ("", "Only links and demand need rows. This sheet is not read."),
]


def read(path: Path, decimal: str | None, skip: Collection[str] = ()) -> dict[str, Any]:
    """The arguments of `Network` for the sheets of a workbook, less the tables in `skip`."""
    with _as_input_error(path):
        archive = _unpacked(path)
        book = openpyxl.load_workbook(archive, read_only=True, data_only=True, keep_links=False)
        found, notes = find_parts(path, [sheet.title for sheet in book.worksheets], part_on)
        grids = {part: _rows(archive, book[found[part]], path) for part in found.keys() - skip}
    grids = {part: rows for part, rows in grids.items() if any(map(any, rows))}

    def table(name: str, nodes: Collection[str]) -> Table:
        source = f"{path.name}, sheet {found[name]}"
        return read_numbers(read_grid(name, source, grids[name], nodes), decimal)

    def missing(name: str) -> str:
        return f"{path.name} has no sheet {name!r} with anything on it. Add it, or rename a sheet."

    parts: dict[str, Any] = read_tables(grids, table, missing)
    if "settings" in grids:
        source = f"{path.name}, sheet {found['settings']}"
        parts["settings"] = _settings(source, grids["settings"], decimal)
    return {**parts, "name": path.stem, "notes": notes, "inputs": [path]}


def write(network: Network, path: Path) -> None:
    """Write every sheet, with its header even where it has no rows, and a guide to them."""
    refuse_overwrite(path.parent, [path.name], network.inputs)
    sheets: dict[str, list[Any]] = {}
    for name in TABLES:
        table = getattr(network, name)
        sheets[name] = [
            tuple(table),
            *zip(*(table[title].tolist() for title in table), strict=True),
        ]
    sheets["settings"] = [("setting", "value"), *plain_settings(network.settings).items()]
    notes = [("note", CONTROL.sub(" ", note)[:CELL_LENGTH]) for note in network.notes]
    sheets["guide"] = GUIDE + notes
    # A cell takes under 80 bytes of XML beside its text.
    lengths = [
        len(str(value).encode()) for rows in sheets.values() for row in rows for value in row
    ]
    if (
        max(map(len, sheets.values())) > SHEET_ROWS
        or max(lengths) > CELL_LENGTH
        or sum(lengths) + 80 * len(lengths) > MAX_UNPACKED
    ):
        raise InputError(f"The network is too large for a workbook. Write {path.stem} as a folder.")
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        # Without its extent, a sheet is parsed twice when it is read.
        extent = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
        sheet.calculate_dimension = lambda extent=extent: extent
        for j, title in enumerate(rows[0], 1):
            column = sheet.column_dimensions[get_column_letter(j)]
            column.width = 18
            if name in TABLES and TABLES[name][title].kind is str:
                column.number_format = "@"  # so that an id typed as 01 or 1-2 stays as typed
        header = [_cell(sheet, title) for title in rows[0]]
        for cell in header:
            cell.font = Font(bold=True)
        sheet.append(header)
        for row in rows[1:]:
            sheet.append([_cell(sheet, value) for value in row])
    out = io.BytesIO()
    book.save(out)
    write_files(path.parent, {path.name: out.getvalue()}, network.inputs)


def _cell(sheet: Any, value: Any) -> Any:
    """A cell that holds text as text, never as a formula, and a number with all its digits."""
    if value == "" or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.number_format = "s", "@"
        return cell
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        cell = WriteOnlyCell(sheet, repr(value))  # openpyxl would write only 16 digits
        cell.data_type = "n"
        return cell
    return value


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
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


def _unpacked(path: Path) -> io.BytesIO:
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


def _rows(archive: io.BytesIO, sheet: Any, path: Path) -> list[list[Any]]:
    """A sheet's values. A cell that has none that can be used holds a BadCell."""
    source = f"{path.name}, sheet {sheet.title}"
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
    xml = zipfile.ZipFile(archive).read(sheet._worksheet_path)
    for formula in FORMULA.finditer(xml):
        i, j = coordinate_to_tuple(formula[1].decode())
        if rows[i - 1][j - 1] is None:
            rows[i - 1][j - 1] = BadCell(
                "is a formula with no saved result. Open the workbook in a spreadsheet program "
                "and save it, or type the value."
            )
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


def _undated(value: Any) -> Any:
    if type(value) not in DATES:
        return value
    return BadCell(
        f"is stored as a date or time ({value}). Format the cell as text or as a number, and type "
        "it again."
    )


def _settings(source: str, rows: list[list[Any]], decimal: str | None) -> Settings | InputError:
    """A row for each setting, under the header `setting, value` or with its value beside it."""
    rows = [row for row in rows if not all(map(is_blank, row))]
    at = min((j for row in rows for j, cell in enumerate(row) if not is_blank(cell)), default=0)
    columns = at, at + 1
    for i, row in enumerate(rows[:HEAD]):
        titles = ["setting" if key in ("key", "name") else key for key in map(title_key, row)]
        if "setting" in titles and "value" in titles:
            columns, rows = (titles.index("setting"), titles.index("value")), rows[i + 1 :]
            break
    cells = ([row[j] if j < len(row) else None for j in columns] for row in rows)
    entries = [(key, value) for key, value in cells if not (is_blank(key) and is_blank(value))]
    return read_settings(source, entries[:HEAD], decimal)
