"""Tables as people save them give the same network, or a message that says what to mend."""

import csv

import pytest

import reservecap as rc
from tests.formats.test_samples import (
    CROSSING,
    as_text,
    assert_same,
    crossing,
    edited,
    paper_folder,
    refusal,
    write_folder,
)


def with_header(rows, change):
    return [list(map(change, rows[0])), *rows[1:]]


def ids_as_floats(rows, mark):
    return [[f"{c}{mark}0" if str(c).isdigit() else c for c in row] for row in rows]


FORMS = {
    "utf-8 with a mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "utf-16 with no mark": lambda rows: as_text(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: as_text(rows).encode("cp1252"),
    "windows-1254 title": lambda rows: as_text([["Kavşak ağı"], *rows], ";", ",").encode("cp1254"),
    "turkish capitals": lambda rows: as_text(
        with_header(rows, lambda title: title.replace("i", "İ").upper())
    ).encode("cp1254"),
    "decomposed accents": lambda rows: as_text(rows).replace("ü", "u\u0308"),
    "semicolons": lambda rows: as_text(rows, ";", ","),
    "quoted decimal commas": lambda rows: as_text(rows, ",", ",", quoting=csv.QUOTE_ALL),
    "old mac lines": lambda rows: as_text(rows, lineterminator="\r"),
    "spaces": lambda rows: as_text(rows).replace(",", " , "),
    "header in words": lambda rows: with_header(rows, lambda t: f" {t.replace('_', ' ').title()} "),
    "title and gaps": lambda rows: [["Survey; May", 1], [], rows[0], [""] * 3, *rows[1:], [" "]],
    "separator line": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "extra columns": lambda rows: [["", "remark", *row[::-1], ""] for row in rows],
    "ids as 1.0": lambda rows: ids_as_floats(rows, "."),
    "ids as 1,0": lambda rows: as_text(ids_as_floats(rows, ","), ";", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_table_reads_the_same_in_each_form(tmp_path, form):
    expected = crossing()
    for name, rows in CROSSING.items():
        assert_same(rc.load(write_folder(tmp_path, **{name: FORMS[form](rows)})), expected)


@pytest.mark.parametrize(
    "matrix",
    [
        ",Ost,7\nWest,600.5,100\nSüd,,1200\n",
        "Table 1\nVersion;1\nO/D;7,0;West;OST\nSüd;1200;--;-\nWest;100;--;600,5\n",
        ",Destination\nOrigin,7,Ost,Origin totals,Remark\nWest,100,600.5,700.5,counted\n"
        "Süd,1200,0,1200,\nDestination totals,1300,600.5,1900.5,\n",
        "7,Origin,Ost\n100,West,600.5\n1200,Süd,\n",
        "No,From,7,Ost\n1,West,100,600.5\n7,Süd,1200,\n",
        ",,Destination\n,,7,Ost\nOrigin,West,100,600.5\n,Süd,1200,\n",
    ],
)
def test_demand_as_a_matrix(tmp_path, matrix):
    assert_same(rc.load(write_folder(tmp_path, demand=matrix)), crossing())


def test_table_1_as_the_paper_prints_it(tmp_path, paper):
    rows = ["B/V A B D E F", "A -- 250 700 30 200", "C 40 20 200 130 900", "D 400 250 -- 0 100"]
    rows += ["E 300 130 0 -- 20", "G 550 450 170 60 20"]
    text = "Tablo 1. B-V talep matrisi (taşıt/saat)\n\n" + "\n".join(rows).replace(" ", "\t")
    folder = paper_folder(tmp_path)
    (folder / "demand.csv").write_bytes(text.encode("cp1254"))
    assert_same(rc.load(folder), paper)


def test_the_papers_demand_as_a_shuffled_matrix(tmp_path, paper):
    matrix = paper.demand.pivot(index="origin", columns="destination", values="demand")
    matrix = matrix.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    tables = {name: getattr(paper, name).to_csv(index=False) for name in CROSSING}
    tables |= {"demand": matrix.to_csv(na_rep="--"), "settings": 'alpha = "1/h"'}
    assert_same(rc.load(write_folder(tmp_path, **tables)), paper)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (",Ost,7\nWest,six,100\n", "row 2, column 'Ost': demand is 'six'"),
        (",Osst,7\nWest,600,100\n", "'Osst' is not in links.csv. Did you mean 'Ost'?"),
        (",Ost,7\nWest,600,100,50\n", "row 2"),
        ("destination,West,Süd\n7,100,1200\n", "origins must run down"),
        ("No,O/D,Ost\n1,West,600\n", "'No' and 'O/D' of the matrix both hold nodes"),
        ("West,Ost,600\nWest,7,1\n", "has no header"),
    ],
)
def test_a_matrix_that_could_be_misread_is_refused(tmp_path, matrix, message):
    assert message in refusal(rc.load, write_folder(tmp_path, demand=matrix))


def demand_of(tmp_path, first, second, separator=";", **options):
    rows = [CROSSING["demand"][0], ["West", "Ost", first], ["Süd", "7", second]]
    network = rc.load(write_folder(tmp_path, demand=as_text(rows, separator)), **options)
    return network.demand["demand"].tolist(), network.notes


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(("text", "point", "comma"), [("1.800", 1.8, 1800), ("1,800", 1800, 1.8)])
def test_a_number_with_two_readings_needs_the_setting(tmp_path, separator, text, point, comma):
    message = refusal(demand_of, tmp_path, text, "90", separator)
    assert f"demand.csv, row 2: demand is '{text}'" in message and "--decimal" in message
    assert demand_of(tmp_path, text, "90", separator, decimal="point")[0] == [point, 90]
    assert demand_of(tmp_path, text, "90", separator, decimal=",")[0] == [comma, 90]


@pytest.mark.parametrize(
    ("other", "expected"),
    [("90,5", [1800, 90.5]), ("90.5", [1.8, 90.5]), ("1.234,5", [1800, 1234.5])],
)
def test_the_tables_other_numbers_decide(tmp_path, other, expected):
    values, notes = demand_of(tmp_path, "1.800", other)
    assert values == expected
    assert f"'1.800' is read as {expected[0]:g}" in notes[0]
    mark = "comma" if "," in other else "point"
    assert f"--decimal {mark}" in notes[0]
    assert demand_of(tmp_path, "1.800", other, decimal=mark) == (expected, ())


def test_an_id_with_two_readings_needs_the_setting(tmp_path):
    write_folder(tmp_path, **edited("links", 5, "link", "5.000"), routes=None)
    assert "row 6: link is '5.000', which may mean 5 or 5000" in refusal(rc.load, tmp_path)
    assert rc.load(tmp_path, decimal="point").links["link"][4] == "5"
    assert rc.load(tmp_path, decimal="comma").links["link"][4] == "5000"


def test_a_setting_that_the_table_contradicts_is_refused(tmp_path):
    assert "disagree" in refusal(demand_of, tmp_path, "1.800", "90.5", decimal="comma")


def test_three_decimals_between_commas_are_read_with_a_note(tmp_path):
    values, notes = demand_of(tmp_path, "12.345", "90", ",")
    assert values == [12.345, 90] and "--decimal comma" in notes[0]


@pytest.mark.parametrize("text", ["1\xa0234,5", "1,234.5", "1'234.5", "1,2345E+03", "１２３４.５"])
def test_numbers_with_one_reading(tmp_path, text):
    assert demand_of(tmp_path, text, "90")[0] == [1234.5, 90]


@pytest.mark.parametrize("text", ["1,2,3", "1.23.4", "12 5", "1_000", "e5", "nan", "5 veh", "#N/A"])
def test_text_is_not_a_number(tmp_path, text):
    assert "not a number" in refusal(demand_of, tmp_path, text, "90")


def renamed(name, codec):
    return {t: as_text(rows).replace("Süd", name).encode(codec) for t, rows in CROSSING.items()}


@pytest.mark.parametrize(("name", "codec"), [("Kızılay", "cp1254"), ("Ленина", "cp1251")])
def test_a_code_page_that_changes_an_id_needs_the_setting(tmp_path, name, codec):
    write_folder(tmp_path, **renamed(name, codec))
    message = refusal(rc.load, tmp_path)
    assert "links.csv, row 3: from_node depends" in message and "--encoding" in message
    assert rc.load(tmp_path, encoding=codec).links["from_node"][1] == name


def test_a_guessed_code_page_is_stated_and_unicode_needs_none(tmp_path):
    write_folder(tmp_path, links=renamed("Süd", "cp1254")["links"])
    assert "Windows-1252" in rc.load(tmp_path).notes[0]
    assert_same(rc.load(tmp_path, encoding="cp1254"), crossing())


def test_a_no_break_space_in_an_id_is_a_space(tmp_path):
    files = renamed("Süd Tor", "utf-8") | {"links": renamed("Süd\xa0Tor", "utf-8")["links"]}
    assert rc.load(write_folder(tmp_path, **files)).links["from_node"][1] == "Süd Tor"


def test_ids_are_text(tmp_path):
    names = ["01", "1", "NA", "1e3", "1.10"]
    rows = [[name, *row[1:]] for name, row in zip(["link", *names], CROSSING["links"], strict=True)]
    folder = write_folder(tmp_path, links=rows, stages=None, plan=None, turns=None, routes=None)
    assert rc.load(folder).links["link"].tolist() == names


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"links": None}, "has no links.csv"),
        ({"stages": ""}, "stages.csv is empty"),
        ({"turns": "2,4\n"}, "turns.csv has no header"),
        ({"links": b"PK\x03\x04"}, "is a workbook or an archive"),
        (edited("links", 0, "saturation_flow", "saturaton flow"), "If 'saturaton flow' is meant"),
        (edited("links", 0, "free_flow_time", "free_flow_time (min)"), "give it in seconds"),
        (edited("links", 1, "Link", "9"), "two columns are headed 'link'"),
        (edited("plan", 0, "green", "time"), "no column 'green'"),
        ({"demand": "origin,destination,demand\nWest,7,1,5\n"}, "row 2: it has 4 cells"),
        ({"turns": 'from_link,to_link,why\n2,4,"no\n1,3,\n'}, "row 2: the cells cannot be told"),
        ({"settings": "alpha = 1/min"}, "settings.toml is not valid TOML"),
        ({"settings": "alpha = 1"}, "settings.toml: alpha is 1. Write a positive number with its"),
        ({"settings": "max_cycel = 90"}, "Did you mean 'max_cycle'?"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, change, message):
    assert message in refusal(rc.load, write_folder(tmp_path, **change))


def test_what_is_passed_over_is_noted(tmp_path):
    links = as_text(CROSSING["links"]).replace("Ost,0,", "Ost,0")
    write_folder(tmp_path, links=links, **edited("plan", 1, "min_gren", 9))
    (tmp_path / "turns.csv").rename(tmp_path / "turn.csv")
    header, first, *others = CROSSING["demand"]
    (tmp_path / "demand.csv").write_bytes(as_text([first, header, *others]).encode())
    (tmp_path / "settings.toml").touch()
    notes = "\n".join(rc.load(tmp_path).notes)
    assert "demand.csv, row 1: this is above the header" in notes
    assert "settings.toml sets nothing" in notes
    assert "'turn.csv' is not read" in notes
    assert "If 'min_gren' is meant" in notes
    assert "links.csv, row 4: it has fewer cells" in notes


def test_file_names_in_any_case_but_only_one_for_a_table(tmp_path):
    write_folder(tmp_path)
    (tmp_path / "links.csv").rename(tmp_path / "Links.TXT")
    assert_same(rc.load(tmp_path), crossing())
    assert "has both" in refusal(rc.load, write_folder(tmp_path))


def test_settings_as_typed_on_windows(tmp_path):
    text = '# Köln\r\nAlpha = "0,5 / MIN"\r\ndelay = "BPR"\r\nmax_cycle = "90"\r\n'
    settings = rc.load(write_folder(tmp_path, settings=text.encode("utf-16"))).settings
    assert settings == rc.Settings(alpha="0.5/min", delay="bpr", max_cycle=90)


def test_a_plan_file_replaces_the_greens_and_keeps_the_rules(tmp_path):
    folder = write_folder(tmp_path / "net", **edited("plan", 2, "intergreen", 3))
    file = tmp_path / "new.csv"
    file.write_text("junction,stage,green,cycle\n1,2,20,70\n1,1,27,70\n1,3,10,70\n")
    network = rc.load(folder, plan=file)
    assert network.plan["green"].tolist() == [20, 27, 10]
    assert network.plan["intergreen"].fillna(-1).tolist() == [3, -1, -1]
    assert file in network.inputs
    file.write_text("junction,stage,green\n")
    assert "has no rows" in refusal(rc.load, folder, plan=file)


def test_a_routes_file_stands_in_for_broken_routes(tmp_path):
    folder = write_folder(tmp_path / "net", routes="nonsense")
    file = tmp_path / "set.csv"
    file.write_text(as_text([[*row, "flow"] for row in CROSSING["routes"]]), encoding="utf-8")
    assert_same(rc.load(folder, routes=file), crossing())


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("allsop_charlesworth", {"time_unit": "s"}, "--time-unit does not apply to a folder"),
        ("allsop_charlesworth", {"assume": {"a": 1}}, "--assume does not apply"),
        ("allsop_charlesworth", {"encoding": "klingon"}, "is not known"),
        ("allsop_charlesworth", {"decimal": ";"}, "Write point or comma"),
        ("allsop_charlesworth", {"plan": "absent.csv"}, "absent.csv does not exist"),
        ("allsop", {}, "allsop_charlesworth"),
        ("", {}, "is no file, folder or built-in network"),
        (__file__, {}, "is not a kind of file that can be read"),
    ],
)
def test_a_wrong_argument_is_refused(source, options, message):
    assert message in refusal(rc.load, source, **options)
