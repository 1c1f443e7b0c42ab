"""Damage to any format ends in a sound network or in our own error, never in a traceback."""

import io
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reservecap as rc
from reservecap.formats import save
from reservecap.network.schema import LARGEST, SMALLEST, TABLES
from tests.formats import test_tntp
from tests.formats.test_safety import chain
from tests.formats.test_samples import (
    CROSSING,
    as_text,
    assert_same,
    crossing,
    edited,
    write_book,
    write_folder,
)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=80)

WORDS = ["", " ", "0", "-1", "1", "7", "1.0", "1.800", "1,5", "1e308", "1e-320", "nan", "inf", "--"]
WORDS += ["9" * 400, "e5", '"', "'", ",", ";", "\t", "\n", "\r", "\0", "=", ":", "~", "<", ">", "["]
WORDS += ["West", "link", "origin", "Origin", "total", "ş", "²", "\ufeff", "\u2028"]
PIECES = st.sampled_from([word.encode() for word in WORDS]) | st.binary(max_size=4)
CELLS = st.sampled_from(WORDS) | st.none() | st.booleans() | st.integers() | st.floats()
SETTINGS = 'alpha = "0.5/min"\ndelay = "signal"\nperiod = 3600\nmin_green = 7\nmax_cycle = 120\n'
FILES = {name: as_text(rows) for name, rows in CROSSING.items()} | {"settings": SETTINGS}


@st.composite
def damaged(draw, data):
    """`data` with a few stretches cut, overwritten or repeated."""
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.randoms(use_true_random=True)).randint(0, len(data))
        end = start + draw(st.sampled_from([0, 1, 2, 5, 30, len(data)]))
        data = data[:start] + draw(PIECES | st.just(data[start:end] * 2)) + data[end:]
    return data


@st.composite
def one_cell_changed(draw, cells):
    name = draw(st.sampled_from(list(CROSSING)))
    row = draw(st.integers(0, len(CROSSING[name]) - 1))
    return edited(name, row, draw(st.sampled_from(list(TABLES[name]))), draw(cells))


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("damage")


def assert_sound_or_refused(read, *args, **options):
    try:
        network = read(*args, **options)
    except rc.InputError as error:
        assert error.problems and all(error.problems)
        return
    links, demand = network.links, network.demand
    assert links["link"].is_unique and np.isfinite(links["free_flow_time"]).all()
    assert not (links["saturation_flow"] <= 0).any()
    assert len(demand) and (demand["demand"] > 0).all() and np.isfinite(demand["demand"]).all()
    assert set(demand["origin"]) <= set(links["from_node"])
    assert set(network.stages["link"]) <= {"", *links["link"]}
    assert_same(rc.Network(*(getattr(network, t) for t in TABLES), network.settings), network)
    with suppress(rc.InputError):  # such as a network with no plan to assign under
        flows = rc.assign(network).links["flow"]
        assert np.isfinite(flows).all() and flows.sum() >= demand["demand"].sum() * (1 - 1e-9)


@seeded
@given(st.data(), st.sampled_from(list(FILES)), st.sampled_from(["utf-8", "utf-16", "cp1252"]))
def test_damaged_folder(scratch, data, name, codec):
    files = FILES | {name: data.draw(damaged(FILES[name].encode(codec)))}
    assert_sound_or_refused(rc.load, write_folder(scratch / "folder", **files))


@seeded
@given(damaged("Table 1\n;Ost;7;Total\nWest;600,5;100;700,5\nSüd;--;1.200;1.200\n".encode()))
def test_damaged_matrix(scratch, matrix):
    assert_sound_or_refused(rc.load, write_folder(scratch / "matrix", demand=matrix))


@seeded
@given(st.data(), st.sampled_from(["net", "trips", "nodes"]))
def test_damaged_tntp(scratch, data, name):
    content = data.draw(damaged(getattr(test_tntp, name.upper()).encode()))
    assert_sound_or_refused(rc.load, test_tntp.write(scratch, **{name: content}))


@pytest.fixture(scope="module")
def members(scratch):
    path = write_book(scratch / "whole.xlsx", settings=[["alpha", "1/h"], ["period", 900]])
    with zipfile.ZipFile(path) as archive:
        # The document's properties hold the time of saving, which would unseed the test.
        names = [name for name in archive.namelist() if not name.startswith("docProps")]
        return {name: archive.read(name) for name in names}


@seeded
@given(data=st.data())
def test_damaged_workbook(scratch, members, data):
    hit = data.draw(st.sampled_from([*members, "the archive itself"]))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, xml in members.items():
            xml = data.draw(damaged(xml)) if name == hit else xml
            archive.writestr(zipfile.ZipInfo(name), xml, zipfile.ZIP_DEFLATED)
    path = scratch / "damaged.xlsx"
    path.write_bytes(out.getvalue() if hit in members else data.draw(damaged(out.getvalue())))
    assert_sound_or_refused(rc.load, path)


@settings(seeded, max_examples=40)
@given(one_cell_changed(CELLS.filter(lambda cell: cell not in ("\0", "\r"))))
def test_any_value_in_a_workbook_cell(scratch, change):
    assert_sound_or_refused(rc.load, write_book(scratch / "cell.xlsx", **change))


@seeded
@given(one_cell_changed(CELLS | st.sampled_from([pd.NA, pd.NaT, (), [1, 3], {}, b"1", 1j])))
def test_any_value_in_a_dataframe(change):
    assert_sound_or_refused(crossing, **change)


@settings(seeded, max_examples=40)
@given(st.lists(st.text("'=-@;\", \xa001.aş#~", min_size=1, max_size=6), min_size=2, max_size=4))
def test_any_ids_that_are_accepted_read_back(scratch, ids):
    ids = list(dict.fromkeys(filter(None, map(str.strip, ids))))
    assume(len(ids) > 1)
    network = chain(ids)
    save(network, scratch / "ids")
    assert_same(rc.load(scratch / "ids"), network)


NUMBERS = [(t, title) for t in TABLES for title, c in TABLES[t].items() if c.kind is float]


@pytest.mark.parametrize("value", [0, SMALLEST, 100, LARGEST])
def test_extreme_numbers_that_are_accepted_do_not_overflow(value):
    solved = 0
    for name, title in NUMBERS:
        with suppress(rc.InputError):
            row = 5 if title in ("b", "power") else 2
            links = rc.assign(crossing(**edited(name, row, title, value))).links
            assert np.isfinite(links[["flow", "time"]].to_numpy()).all()
            solved += 1
    assert solved >= 5
