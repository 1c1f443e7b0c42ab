"""Workbooks as spreadsheets save them."""

import datetime
import zipfile

import pytest

import reservecap as rc
from tests.formats.test_samples import CROSSING, assert_same, crossing, edited, refusal, write_book


@pytest.fixture
def book(tmp_path):
    return tmp_path / "net.xlsx"


def rewrite(path, old, new):
    """Change the XML inside a workbook."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))
    return path


def test_titles_margins_and_ids_stored_as_numbers(book):
    sheets = dict.fromkeys(CROSSING)
    for name, rows in CROSSING.items():
        body = [[None, *(float(c) if str(c).isdigit() else c for c in row)] for row in rows[1:]]
        header = [None, *(title.upper() for title in rows[0]), "Remark"]
        sheets[f"{name.title()} "] = [["Survey"], [], header, [], *body]
    assert_same(rc.load(write_book(book, **sheets)), crossing())


def test_a_matrix_with_numbers_for_destinations(book):
    matrix = [["Demand"], [None, 7.0, "Ost"], ["Süd", 1200, "--"], ["West", 100, "600,5"]]
    assert_same(rc.load(write_book(book, demand=matrix)), crossing())


def test_a_number_cell_is_never_ambiguous_but_text_may_be(book):
    stored = rc.load(write_book(book, **edited("demand", 1, "demand", 1.875)))
    assert stored.demand["demand"][0] == 1.875
    write_book(book, **edited("demand", 1, "demand", "1.875"))
    assert "net.xlsx, sheet demand, row 2: demand is '1.875'" in refusal(rc.load, book)
    assert rc.load(book, decimal="comma").demand["demand"][0] == 1875
    assert "does not apply" in refusal(rc.load, book, encoding="cp1254")


@pytest.mark.parametrize(
    "rows",
    [
        [["alpha", "0,5/min"], ["Max cycle", 90]],
        [
            ["Title"],
            ["Value", "Setting", "Why"],
            ["0.5/min", "alpha"],
            [],
            ["90", "max_cycle", "x"],
        ],
    ],
)
def test_settings_sheet(book, rows):
    settings = rc.load(write_book(book, settings=rows)).settings
    assert settings == rc.Settings(alpha="0.5/min", max_cycle=90)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settings": [["alpah", "1/s"]]}, "sheet settings: 'alpah' is not a setting"),
        ({"settings": [["period", 900], ["period", 600]]}, "period is given twice"),
        ({"settings": [["period", "3.600"]]}, "--decimal"),
        ({"demand": None}, "no sheet 'demand'"),
        (edited("links", 5, "link", datetime.date(2020, 1, 2)), "link is stored as a date"),
        (edited("links", 5, "saturation_flow", "=E2/2"), "formula with no saved result"),
        (edited("links", 5, "saturation_flow", "#DIV/0!"), "not a number"),
        (edited("links", 5, "saturation_flow", True), "not a number"),
    ],
)
def test_a_cell_that_would_be_misread_is_refused(book, change, message):
    assert message in refusal(rc.load, write_book(book, **change))


def test_a_formula_gives_its_saved_result(book):
    write_book(book, **edited("links", 5, "saturation_flow", "=E2/2"))
    assert_same(rc.load(rewrite(book, b"</f><v />", b"</f><v>900</v>")), crossing())


def test_a_formula_whose_saved_result_is_empty_text_is_an_empty_cell(book):
    write_book(book, **edited("links", 3, "saturation_flow", '=""'))
    assert_same(rc.load(rewrite(book, b'<c r="E4">', b'<c r="E4" t="str">')), crossing())


CALCULATED = (b' fullCalcOnLoad="1"', b"")


@pytest.mark.parametrize(
    "cell",
    [
        b'<c r="C3"><f>50*2</f><v>0</v></c>',
        b'<c r="C3" t="n"><f>50*2</f><v>0.0</v></c>',
        b'<c t="str" r="C3">\n <f>50*2</f>\n <v>0</v></c>',
        b'<c r="C3"><f t="shared" si="0"/><v>0</v></c>',
        b'<c r="C3" t="str"><f>50*2</f></c>',
        b"<c><f>50*2</f></c>",
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(book, cell):
    rewrite(write_book(book), b'<c r="C3" t="n"><v>100</v></c>', cell)
    message = refusal(rc.load, book)
    assert "sheet demand, row 3: demand is a formula" in message and "cell C3" in message


def test_an_uncalculated_formula_is_refused_in_a_matrix_and_in_the_settings(book):
    matrix = [[None, "7", "Ost"], ["Süd", 1200], ["West", "=50*2", 600.5]]
    write_book(book, demand=matrix, settings=[["intergreen", "=2+3"]])
    message = refusal(rc.load, rewrite(book, b"</f><v />", b"</f><v>0</v>"))
    assert "cell B3" in message and "intergreen is a formula that was never calculated" in message


def test_a_formula_in_a_column_that_is_not_read_does_no_harm(book):
    assert_same(rc.load(write_book(book, **edited("links", 2, "check", "=E2/2"))), crossing())


@pytest.mark.parametrize(("other", "doubted"), [(None, True), ("=1", False)])
def test_a_calculated_zero_is_read_and_doubted_only_if_all_are_zero(book, other, doubted):
    def add_formulas(book):
        book["links"]["D4"], book["links"]["G2"] = "=0", other

    rewrite(write_book(book, add_formulas), b"<f>0</f><v />", b"<f>0</f><v>0</v>")
    if other:
        rewrite(book, b"<f>1</f><v />", b"<f>1</f><v>1</v>")
    network = rc.load(rewrite(book, *CALCULATED))
    assert_same(network, crossing())
    assert any("cell D4" in note for note in network.notes) == doubted


def test_a_cell_merged_over_rows_holds_for_each(book):
    write_book(book, lambda book: book["stages"].merge_cells("A2:A4"))
    assert_same(rc.load(book), crossing())


def test_wrongly_declared_dimensions_lose_no_rows(book):
    assert_same(rc.load(rewrite(write_book(book), b'ref="A1:E6"', b'ref="A1:B2"')), crossing())


def test_a_row_number_past_the_format_is_refused(book):
    rewrite(write_book(book), b'<row r="6"', b'<row r="999999999999"')
    assert "too large" in refusal(rc.load, book)


def test_a_file_that_is_no_workbook(book):
    book.write_text("link,from_node\n")
    assert "net.xlsx is not a workbook that can be read" in refusal(rc.load, book)
