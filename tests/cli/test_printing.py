"""What a result looks like in the terminal."""

import json

import pytest

import reservecap as rc
from reservecap.cli import main
from reservecap.cli.printing import show
from tests.cases import two_bridges
from tests.labelled import EAST, WEST, corridor, simulated


@pytest.fixture
def printed(capsys):
    def printed(result):
        show(result)
        out, err = capsys.readouterr()
        return [" ".join(line.split()) for line in (err + out).splitlines()]

    return printed


@pytest.mark.parametrize("solve", [rc.assign, rc.capacity, rc.optimize, rc.reliability])
def test_no_command_prints_a_long_id_and_json_keeps_it(solve, tmp_path, capsys):
    rc.save(corridor(), tmp_path)
    assert main([solve.__name__, str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert WEST[:60] not in out + err and EAST[:60] not in out + err
    answer, key = out.split("Key to the labels")
    assert "J2 eastbound" in answer
    assert f"J2 eastbound {WEST[:48]}…" in " ".join(key.split())
    main([solve.__name__, str(tmp_path), "--json"])
    assert f"{WEST}>{EAST}" in str(json.loads(capsys.readouterr().out))


def test_streets_are_named_and_the_simulation_stands_beside_the_model(printed):
    result = simulated(rc.optimize(corridor(streets=True), starts=1))
    lines = printed(result)
    assert any(line.startswith("J2 High Street / Park Road") for line in lines)
    today = rc.capacity(result.network).mu
    assert any(line.startswith(f"Today's side, 61 s {today:.2f} 1.16 ") for line in lines)
    assert any(line.startswith("This one") and line.endswith("33.0 ± 0.4") for line in lines)
    assert lines.index("side 150 50 61") + 1 == lines.index("main 500 40 20")


def test_each_option_prints_its_table(printed):
    result = rc.optimize(two_bridges(1), growth="pair", equity=2, budget=300, starts=1)
    lines = printed(result)
    for row in result.multipliers.merge(result.network.demand).itertuples():
        start = (
            f"{row.origin} {row.demand:.0f} {row.multiplier:.2f}"  # an origin's pairs grow alike
        )
        assert any(line.startswith(start) for line in lines)
    for row in result.equity.itertuples():
        times = f"{row.base_time:.0f} {row.time:.0f} {row.time / row.base_time:.2f}"
        assert f"{row.origin} {row.destination} {times}" in lines
    widest = result.expansions.nlargest(1, "added").iloc[0]
    assert lines[lines.index("Where to widen") + 3].startswith(widest.link)
    assert any(line.startswith("budget 100 more to spend") for line in lines)


def test_deterministic_choice_gives_its_gap_and_says_that_alpha_is_idle(capsys):
    command = "capacity allsop_charlesworth --route-choice deterministic --alpha 1/s"
    assert main(command.split()) == 0
    out, err = capsys.readouterr()
    assert "relative gap" in out and "α" not in out
    assert "--alpha has no effect" in err
