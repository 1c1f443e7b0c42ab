"""Text stays text, inputs are never overwritten, and what is too large is refused."""

import csv
import io
import os
import re
import struct
import subprocess
import sys
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reservecap as rc
from reservecap.formats import save, sheets, text
from reservecap.formats.cells import guard, unguard
from reservecap.formats.output import csv_text, write_files
from reservecap.network.checks import routing
from tests.formats.test_samples import (
    assert_same,
    crossing,
    paper_folder,
    refusal,
    run,
    write_book,
    write_folder,
)
from tests.formats.test_workbook import rewrite

IDS = ["<script>", "=1+1", "$x_$", "+1", "-2#0", "@A1", "'=1", "'a", "1.0", "1", "'1.0", "2,00"]
IDS += ["a;=1+1", "a;'=1", "a,b", 'say "hi"', '"', "two words", "Kızılay", "路", "NA", "--", "link"]


def chain(ids):
    """Links end to end, with `ids` for links, nodes, junctions and stages alike."""
    ends = [*ids, "the end"]
    links = pd.DataFrame({"link": ids, "from_node": ids, "to_node": ends[1:]})
    stages = pd.DataFrame({"junction": ids, "stage": ids, "link": ids})
    pairs = pd.DataFrame({"origin": ids, "destination": "the end"})
    return rc.Network(
        links.assign(free_flow_time=10, saturation_flow=1800),
        pairs.assign(demand=25),
        stages,
        plan=stages.assign(green=40),
        turns=pd.DataFrame({"from_link": ids[:-1], "to_link": ids[1:]}),
        routes=pairs.assign(links=[ids[i:] for i in range(len(ids))]),
    )


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_awkward_ids_read_back(tmp_path, target):
    save(chain(IDS), tmp_path / target)
    copy = rc.load(tmp_path / target)
    assert copy.links["link"].tolist() == IDS
    assert_same(copy, chain(IDS))


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.text("'=-+@;\" 01.,a"))
def test_the_guard_can_be_undone(word):
    assert unguard(guard(word)) == word


@pytest.mark.parametrize("separator", ",;")
def test_no_cell_of_a_csv_starts_a_formula(separator):
    content = csv_text(pd.DataFrame({"=id": IDS, "again": IDS})).removeprefix("\ufeff")
    cells = [cell for row in csv.reader(io.StringIO(content), delimiter=separator) for cell in row]
    assert len(cells) > len(IDS)
    assert not [cell for cell in cells if re.match(r"\s*[=+\-@]", cell)]


def test_no_cell_of_a_workbook_is_a_formula(tmp_path):
    save(chain(IDS).replace(notes=["=1+1"]), tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_inputs_are_never_overwritten(tmp_path, capsys):
    folder, book = paper_folder(tmp_path), write_book(tmp_path / "net.xlsx")
    (tmp_path / "alias").symlink_to(folder)
    (tmp_path / "out").mkdir()
    plan = tmp_path / "out" / "plan.csv"
    plan.write_bytes((folder / "plan.csv").read_bytes())
    before = contents(tmp_path)
    for args in (
        ["convert", folder, folder],
        ["convert", folder, tmp_path / "alias"],
        ["convert", folder, tmp_path / "new" / ".." / "paper"],
        ["convert", book, book],
        ["assign", folder, "--out", folder],
        ["assign", folder, "--plan", plan, "--out", plan.parent],
    ):
        status, _, err = run(capsys, *args)
        assert status == 2 and "would overwrite an input" in err
    assert contents(tmp_path) == before


def test_a_new_table_may_not_join_the_input_folder(tmp_path):
    inputs = rc.load(write_folder(tmp_path, routes=None)).inputs
    files = {"result.json": "{}", "routes.csv": ""}
    assert "would change the network" in refusal(write_files, tmp_path, files, inputs)
    assert not (tmp_path / "result.json").exists()
    write_files(tmp_path, {"result.json": "{}"}, inputs)
    assert (tmp_path / "result.json").stat().st_mode == (tmp_path / "links.csv").stat().st_mode
    assert "is a file, not a folder" in refusal(write_files, tmp_path / "links.csv" / "x", files)


def test_results_do_not_replace_another_networks_tables(tmp_path, capsys):
    before = contents(write_folder(tmp_path))
    status, _, err = run(capsys, "assign", "allsop_charlesworth", "--out", tmp_path)
    assert status == 2 and "holds a network" in err and contents(tmp_path) == before


def test_a_full_disk_changes_nothing(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": "old"})
    room = iter([True, False])

    def sync(_):
        if not next(room):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    assert "No space left" in refusal(write_files, tmp_path, {"a": "new", "b": "new"})
    assert contents(tmp_path) == {tmp_path / "a": b"old"}


def test_a_run_that_dies_while_writing_leaves_the_old_file(tmp_path):
    write_files(tmp_path, {"a": "old"})
    code = (
        "import os, sys; from reservecap.formats.output import write_files; "
        "os.fsync = lambda _: os._exit(9); write_files(sys.argv[1], {'a': 'new', 'b': 'new'})"
    )
    assert subprocess.run([sys.executable, "-c", code, tmp_path]).returncode == 9
    assert {path.name: path.read_text() for path in tmp_path.glob("[!.]*")} == {"a": "old"}


def test_a_huge_file_is_refused_unread(tmp_path):
    os.truncate(write_folder(tmp_path) / "routes.csv", text.MAX_BYTES + 1)
    assert "routes.csv is too large" in refusal(rc.load, tmp_path)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(text, "MAX_ROWS"), (text, "MAX_CELLS")]
    + [(routing, name) for name in ("MAX_LINKS", "MAX_TURNS", "MAX_SEARCH")],
)
def test_each_limit_is_kept(tmp_path, monkeypatch, module, limit):
    assert_same(rc.load(write_folder(tmp_path)), crossing())
    monkeypatch.setattr(module, limit, 3)
    assert re.search(r"limit (is|of) 3\b", refusal(rc.load, tmp_path))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(write_folder(tmp_path, turns=None) / "turns.csv")
    assert "not an ordinary file" in refusal(rc.load, tmp_path)


@pytest.mark.parametrize(("declared", "message"), [(None, "too large"), (100, "not a workbook")])
def test_a_workbook_bomb_is_not_unpacked(tmp_path, monkeypatch, declared, message):
    monkeypatch.setattr(sheets, "MAX_UNPACKED", 10_000_000)
    path = tmp_path / "bomb.xlsx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", bytes(40_000_000))
    if declared:
        data = bytearray(path.read_bytes())
        struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, declared)
        path.write_bytes(data)
    tracemalloc.start()
    try:
        assert message in refusal(rc.load, path)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_xml_entities_are_not_expanded(tmp_path):
    path = write_book(tmp_path / "net.xlsx")
    rewrite(path, b"<worksheet ", b'<!DOCTYPE worksheet [<!ENTITY a "aaaa">]><worksheet ')
    assert "not a workbook that can be read" in refusal(rc.load, path)
