"""A safe start: the network that `new` writes, and the warning on copying the paper's."""

import openpyxl
import pandas as pd
import pytest

import reservecap as rc
from reservecap.cli import main
from reservecap.network.schema import TABLES


@pytest.mark.parametrize("name", ["town", "deep/town.xlsx"])
def test_a_new_network_is_clean_and_can_be_improved(name, tmp_path, capsys):
    target = tmp_path / name
    assert main(["new", str(target)]) == main(["check", str(target)]) == 0
    assert capsys.readouterr().err == ""
    network = rc.load(target)
    assert network.settings == rc.Settings(route_choice="deterministic")
    assert network.routes.empty
    best = rc.optimize(network)
    assert best.mu > 1.1 * rc.capacity(network).mu > 1.1
    assert best.mu == pytest.approx(rc.capacity(network, plan=best.plan).mu)


def test_folder_and_workbook_hold_the_same_commented_tables(tmp_path):
    for name in "a", "a.xlsx":
        main(["new", str(tmp_path / name)])
    folder, book = rc.load(tmp_path / "a"), rc.load(tmp_path / "a.xlsx")
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(folder, table), getattr(book, table))
    for path in (tmp_path / "a").glob("*.csv"):
        sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")[path.stem]
        assert path.read_text().splitlines()[0] == f"# {sheet['A1'].value}"


@pytest.mark.parametrize(
    ("mine", "target"),
    [("a/links.csv", "a"), ("a/Routes.tsv", "a"), ("a.xlsx", "a.xlsx"), ("a", "a"), ("x", "a.csv")],
)
def test_nothing_is_overwritten_or_mixed_in(mine, target, tmp_path, capsys):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    assert main(["new", str(tmp_path / target)]) == 2
    assert target in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_only_a_copy_of_the_papers_network_gets_the_warning(tmp_path, capsys):
    assert main(["convert", "allsop_charlesworth", str(tmp_path / "copy")]) == 0
    warning = capsys.readouterr().err
    assert all(words in warning for words in ("1/h", "30 routes", "reservecap new"))
    main(["new", str(tmp_path / "own")])
    assert main(["convert", str(tmp_path / "own"), str(tmp_path / "own.xlsx")]) == 0
    assert capsys.readouterr().err == ""
