"""Finding a table in rows of cells. One reader serves CSV files and the sheets of a workbook."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from reservecap.formats import text
from reservecap.network.checks import routing
from reservecap.network.columns import (
    from_columns,
    from_matrix,
    heads_origins,
    is_list,
    names_node,
    title_key,
)
from reservecap.network.schema import NEEDED, REQUIRED, SCHEMAS, is_blank
from reservecap.network.table import Table

Row = Sequence[Any]
HEAD = 100  # the header is among this many first rows that are not empty


def find_header(name: str, rows: Sequence[Row], nodes: Collection[str]) -> tuple[int, int, bool]:
    """The likeliest header: how many of its cells fit, its position, and if it heads a matrix."""
    head = dict(islice(((i, row) for i, row in enumerate(rows) if not _is_empty(row)), HEAD))
    fits = {i: len(SCHEMAS[name].keys() & map(title_key, row)) for i, row in head.items()}
    best = max(fits, key=fits.__getitem__, default=0)
    if name == "demand" and head and not is_list(head[best]):
        corner = _first_column(head.values())
        widths = {i: _width(row) for i, row in head.items()}
        named = {}
        for i, row in head.items():
            count = sum(names_node(cell, nodes) for cell in row)
            if count and any(heads_origins(cell, nodes) for cell in row[corner + 1 :]):
                named[i] = count  # the origins are not in the first column
                break
            if names_node(row[corner], nodes) and widths[i] > corner + 1:
                break  # the first origin, so the header has been passed
            if count and widths[i] > corner + 1:
                named[i] = count
        if named:
            # A line such as "Version, 1" above the matrix is narrower than its header.
            best = max(named, key=widths.__getitem__)
            return named[best] + 1, best, True
    return fits.get(best, 0), best, False


def read_grid(
    name: str, source: str, rows: Sequence[Row], nodes: Collection[str], ragged: bool = True
) -> Table:
    """The table in `rows`, below any title and without its empty rows.

    A sheet is `ragged`: its rows end at their last value. In a text file a row of the wrong
    length is a sign of a stray separator, or of a file cut short.
    """
    fit, top, matrix = find_header(name, rows, nodes)
    if not fit:
        if name == "demand" and not nodes:
            return Table.unreadable(name, source)  # a matrix cannot be told without the links
        state = "is empty" if all(map(_is_empty, rows)) else "has no header"
        remedy = f"Start it with a row of column names: {', '.join(NEEDED[name])}"
        remedy += "; or for a matrix, a corner cell and the destinations" * (name == "demand")
        remedy += ". Or leave the table out" * (name not in ("links", "demand"))
        return Table.unreadable(name, source, f"{source} {state}. {remedy}.")
    header = rows[top]
    numbers = [i + 1 for i in range(top + 1, len(rows)) if not _is_empty(rows[i])]
    if name == "links" and len(numbers) > routing.MAX_LINKS:
        raise text.over_limit(source, "links", routing.MAX_LINKS)
    body = [rows[number - 1] for number in numbers]
    if matrix:
        width = max(map(_width, [header, *body]))
        used = list(range(_first_column([header, *body]), width))
        header = [*header, *[""] * (width - len(header))]
    else:
        used = [j for j, cell in enumerate(header) if not is_blank(cell)]
    if len(used) * len(body) > text.MAX_CELLS:
        raise text.over_limit(source, "cells", text.MAX_CELLS)
    titles = [header[j] for j in used]
    columns = [[row[j] if j < len(row) else "" for row in body] for j in used]
    if matrix:
        table = from_matrix(source, titles, columns, numbers, nodes)
    elif name == "demand" and not nodes and not is_list(header):
        return Table.unreadable(name, source)
    else:
        table = _with_title_checked(
            from_columns(name, source, titles, columns, numbers), rows[: top + 1]
        )
    if ragged or not table.readable:
        return table
    return _with_lengths_checked(table, rows[top], Table(name, source, numbers), body)


def _with_title_checked(table: Table, rows: Sequence[Row]) -> Table:
    """Sorting a sheet with its header leaves rows of data above it, where a title would be."""
    *above, header = rows
    needed = [title for title, column in SCHEMAS[table.name].items() if column.default is REQUIRED]
    places = [j for j, cell in enumerate(header) if title_key(cell) in needed]
    full = [
        i + 1
        for i, row in enumerate(above)
        if _width(row) > 1 and all(j < len(row) and not is_blank(row[j]) for j in places)
    ]
    notes = [
        f"{table.source}, row {number}: this is above the header, so it is taken for a title and "
        "left out. If it is data, move the header to the top."
        for number in full[:1]
    ]
    return replace(table, notes=(*table.notes, *notes))


def _with_lengths_checked(table: Table, header: Row, lines: Table, body: list[Row]) -> Table:
    named, size = _width(header), len(header)
    long = lines.say(
        [len(row) > size and _width(row) > named for row in body],
        lambda i: (
            f"it has {len(body[i])} cells, but the header has {size}. Put quotes around a cell "
            "that holds the separator, such as a decimal comma, or name the extra column."
        ),
    )
    if long:
        return Table.unreadable(table.name, table.source, *long)
    short = lines.say(
        [len(row) < named for row in body],
        lambda i: "it has fewer cells than the header, and the last ones are taken as empty.",
    )
    return replace(table, notes=(*table.notes, *short[:3]))


def _is_empty(row: Row) -> bool:
    return not row or (is_blank(row[0]) and all(map(is_blank, row)))


def _width(row: Row) -> int:
    return next((j + 1 for j in reversed(range(len(row))) if not is_blank(row[j])), 0)


def _first_column(rows: Collection[Row]) -> int:
    return min(next(j for j, cell in enumerate(row) if not is_blank(cell)) for row in rows)
