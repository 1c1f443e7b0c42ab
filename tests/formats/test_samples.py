"""A small network that the tests of formats share, and the ways in which they save it."""

import csv
import io
import shutil

import openpyxl
import pandas as pd
import pytest

import reservecap as rc
from reservecap._util.resources import shipped
from reservecap.cli import main
from reservecap.network.schema import TABLES

# Two roads cross at junction 1. From Süd, traffic may also take the unsignalled link 5.
CROSSING = {
    "links": [
        ["link", "from_node", "to_node", "free_flow_time", "saturation_flow"],
        ["1", "West", "1", 10.5, 1800],
        ["2", "Süd", "1", 12, 1650.5],
        ["3", "1", "Ost", 0, None],
        ["4", "1", "7", 8.25, 3600],
        ["5", "Süd", "7", 40, 900],
    ],
    "demand": [
        ["origin", "destination", "demand"],
        ["West", "Ost", 600.5],
        ["West", "7", 100],
        ["Süd", "7", 1200],
    ],
    "stages": [["junction", "stage", "link"], ["1", "1", "1"], ["1", "2", "2"], ["1", "3", None]],
    "plan": [["junction", "stage", "green"], ["1", "1", 30.5], ["1", "2", 25], ["1", "3", 8]],
    "turns": [["from_link", "to_link"], ["2", "4"]],
    "nodes": [["node", "x", "y", "through"], ["West", -1.5, 0, "false"], ["1", 0, 0, "true"]],
    "routes": [
        ["origin", "destination", "links"],
        ["West", "Ost", "1 3"],
        ["West", "7", "1 4"],
        ["Süd", "7", "2 4"],
        ["Süd", "7", "5"],
    ],
}


def frames(**changes):
    tables = CROSSING | changes
    return {name: rows and pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}


def crossing(settings=None, **changes):
    return rc.Network(**frames(**changes), settings=settings)


def edited(name, row, title, value):
    """A table of the crossing with one cell changed; the column is added if it is new."""
    rows = [list(cells) for cells in CROSSING[name]]
    if title not in rows[0]:
        rows = [[*cells, None if i else title] for i, cells in enumerate(rows)]
    rows[row][rows[0].index(title)] = value
    return {name: rows}


def as_text(rows, separator=",", mark=".", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **options).writerows(
        [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    )
    return out.getvalue()


def write_folder(path, **changes):
    """The crossing as a folder. A change is rows, text, bytes, or None to leave a table out."""
    path.mkdir(exist_ok=True)
    for name, content in (CROSSING | changes).items():
        file = path / ("settings.toml" if name == "settings" else f"{name}.csv")
        file.unlink(missing_ok=True)
        content = as_text(content) if isinstance(content, list) else content
        if content is not None:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_book(path, touch=None, **changes):
    """The crossing as a workbook, which `touch` may change before it is saved."""
    book = openpyxl.Workbook()
    for name, rows in (CROSSING | changes).items():
        if rows is not None:
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    if touch:
        touch(book)
    book.save(path)
    return path


def paper_folder(path):
    return shutil.copytree(shipped("data") / "allsop_charlesworth", path / "paper")


def assert_same(found, expected):
    for name in TABLES:
        a, b = getattr(found, name), getattr(expected, name)
        if name == "demand":
            a, b = (t.sort_values(["origin", "destination"], ignore_index=True) for t in (a, b))
        pd.testing.assert_frame_equal(a, b, check_exact=True)
    assert found.settings == expected.settings


def refusal(call, *args, **options):
    with pytest.raises(rc.InputError) as error:
        call(*args, **options)
    return str(error.value)


def run(capsys, *args):
    status = main(list(map(str, args)))
    return status, *capsys.readouterr()


def test_the_crossing_reads_as_written_and_raises_no_doubt(tmp_path):
    network = rc.load(write_folder(tmp_path))
    assert network.links["free_flow_time"].tolist() == [10.5, 12, 0, 8.25, 40]
    assert network.links["saturation_flow"].fillna(-1).tolist() == [1800, 1650.5, -1, 3600, 900]
    assert network.demand.to_numpy().tolist() == CROSSING["demand"][1:]
    assert network.stages["link"].tolist() == ["1", "2", ""]
    assert network.nodes["through"].tolist() == [False, True]
    assert network.notes == ()
    assert_same(network, crossing())
