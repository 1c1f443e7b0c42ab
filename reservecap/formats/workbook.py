"""A network as an .xlsx workbook: a sheet for each table, and one for the settings."""

import io
import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from reservecap._util.errors import InputError
from reservecap.formats.cells import read_numbers
from reservecap.formats.folder import plain_settings
from reservecap.formats.grid import HEAD, read_grid
from reservecap.formats.names import find_parts, part_on
from reservecap.formats.output import refuse_overwrite, write_files
from reservecap.formats.parts import read_settings, read_tables
from reservecap.formats.sheets import MAX_UNPACKED, SHEET_ROWS, as_input_error, read_rows, unpacked
from reservecap.network import Network
from reservecap.network.columns import title_key
from reservecap.network.schema import CONTROL, TABLES, is_blank
from reservecap.network.settings import Settings
from reservecap.network.table import Table

CELL_LENGTH = 32_767  # what the format can hold
GUIDE = [
    ("sheet", "what to fill in (times in seconds, flows in veh/h)"),
    ("links", "One row for each road or lane group. An empty saturation_flow means no limit."),
    ("demand", "One row for each pair of nodes, or a matrix: origins down, destinations across."),
    ("stages", "One row for each link that has green in a stage; no link for pedestrians."),
    ("plan", "Today's green for each stage. min_green and intergreen override the settings."),
    ("turns", "A link listed here continues only as listed. Others make any turn but a U-turn."),
    ("nodes", "Coordinates for the map. Where through is false, routes only start or end."),
    ("routes", "Link ids separated by spaces. With no rows, routes are generated."),
    ("settings", "route_choice is logit or deterministic. alpha carries its unit, as in 1/min."),
    ("", "Only links and demand need rows. This sheet is not read."),
]


def read(path: Path, decimal: str | None, skip: Collection[str] = ()) -> dict[str, Any]:
    """The arguments of `Network` for the sheets of a workbook, less the tables in `skip`."""
    with as_input_error(path):
        archive = unpacked(path)
        book = openpyxl.load_workbook(archive, read_only=True, data_only=True, keep_links=False)
        found, notes = find_parts(path, [sheet.title for sheet in book.worksheets], part_on)
        sources = {part: f"{path.name}, sheet {found[part]}" for part in found if part not in skip}
        grids = {p: read_rows(archive, book[found[p]], sources[p], notes) for p in sources}
    grids = {part: rows for part, rows in grids.items() if any(map(any, rows))}

    def table(name: str, nodes: Collection[str]) -> Table:
        return read_numbers(read_grid(name, sources[name], grids[name], nodes), decimal)

    def missing(name: str) -> str:
        return f"{path.name} has no sheet {name!r} with anything on it. Add it, or rename a sheet."

    parts: dict[str, Any] = read_tables(grids, table, missing)
    if "settings" in grids:
        parts["settings"] = _settings(sources["settings"], grids["settings"], decimal)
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
