"""The tables of the other design problems, saved by one command and passed back to another."""

import json

import pytest

import reservecap as rc
from reservecap.cli import main
from tests.cases import two_bridges

TABLES = ("multipliers", "expansions", "tolls")


@pytest.fixture
def answer(capfd):
    def answer(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    return answer


def passed_back(folder, names):
    return [word for name in names for word in (f"--{name}", folder / f"{name}.csv")]


@pytest.mark.parametrize("route_choice", ["logit", "deterministic"])
def test_saved_tables_give_the_same_answer_again(answer, tmp_path, route_choice):
    roads, out = tmp_path / "roads", tmp_path / "out"
    rc.save(two_bridges(1, fixed=False, route_choice=route_choice), roads)
    options = ["--growth", "pair", "--max-growth", 6, "--budget", 300, "--max-toll", 60]
    best = answer("optimize", roads, *options, "--out", out)
    assert len(best["multipliers"]) == 3 and best["expansions"]
    files = passed_back(out, ["plan", *TABLES] + ["routes"] * (route_choice == "logit"))
    for command in ("assign", "capacity"):
        again = answer(command, roads, *files)
        assert again["mu"] == pytest.approx(best["mu"], rel=1e-6)
        flows = [[link["flow"] for link in one["links"]] for one in (again, best)]
        assert flows[0] == pytest.approx(flows[1], abs=0.01)


def test_capacity_measures_equity_against_the_networks_own_plan(answer, tmp_path):
    roads, out = tmp_path / "roads", tmp_path / "out"
    rc.save(two_bridges(1), roads)
    best = answer("optimize", roads, "--equity", 1.1, "--budget", 0, "--out", out)
    files = passed_back(out, ["plan", "expansions"])  # the second has no rows
    again = answer("capacity", roads, *files, "--equity", 1.1)
    assert again["mu"] == pytest.approx(best["mu"], rel=1e-6)
    assert answer("capacity", roads, *files)["mu"] > 1.01 * best["mu"]


def test_a_table_passed_back_is_named_in_errors_and_never_overwritten(capfd, tmp_path):
    tolls = tmp_path / "tolls.csv"
    tolls.write_text("Link;Toll (s)\n1;2,5\n99;3\n")
    command = ["assign", "allsop_charlesworth", "--tolls", str(tolls)]
    assert main(command) == 2
    assert f"{tolls}, row 3: '99' is not a link" in capfd.readouterr().err
    assert main([*command, "--out", str(tmp_path)]) == 2
    assert "would overwrite an input" in capfd.readouterr().err
