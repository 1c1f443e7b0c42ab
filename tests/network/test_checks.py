"""What a network must be, what it is warned of, and how it is changed."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import reservecap as rc
from tests.formats.test_samples import (
    CROSSING,
    assert_same,
    crossing,
    edited,
    frames,
    refusal,
    run,
    write_book,
    write_folder,
)


def plus(name, *rows):
    return {name: [*CROSSING[name], *rows]}


FAULTS = [
    (edited("links", 2, "link", "1"), "link '1' is already in row"),
    (edited("links", 1, "to_node", None), "to_node is empty"),
    (edited("links", 1, "to_node", "#REF!"), "spreadsheet error"),
    (edited("links", 1, "link", "a\nb"), "control character"),
    (edited("links", 1, "free_flow_time", -1), "free_flow_time is -1. Write 0 or more"),
    (edited("links", 1, "free_flow_time", 1e308), "up to 1e+12"),
    (edited("links", 1, "free_flow_time", "inf"), "free_flow_time is inf"),
    (edited("links", 5, "saturation_flow", 0), "above 0, or leave it empty"),
    (edited("links", 1, "saturation_flow", None), "but no saturation_flow"),
    (edited("links", 5, "power", 99) | edited("demand", 1, "demand", 1e9), "would overflow"),
    ({"links": CROSSING["links"][:1]}, "has no rows"),
    (edited("demand", 1, "origin", "Wets"), "Did you mean 'West'?"),
    (edited("demand", 1, "demand", None), "demand is empty"),
    (plus("demand", ["West", "7", 5]), "Add them up"),
    ({"demand": [CROSSING["demand"][0], ["West", "7", 0], ["7", "7", 9]]}, "total demand"),
    (plus("demand", ["Süd", "Ost", 5]), "'Süd' to 'Ost' has demand but no route in"),
    (plus("demand", ["Süd", "Ost", 5]) | {"routes": None}, "has demand but no route. Check"),
    (edited("nodes", 2, "through", "no") | {"routes": None}, "'West' to 'Ost' has demand but no"),
    (edited("stages", 1, "link", "9"), "link '9' is not in"),
    (plus("stages", ["1", "1", "1"]), "already in row"),
    (plus("stages", ["2", "1", "1"]), "already has green at junction '1'"),
    (edited("stages", 1, "share", 1.5), "share is 1.5"),
    (edited("stages", 1, "share", 0), "share is 0"),
    (edited("stages", 1, "overlap", 6), "the intergreen after that stage is only 5 s"),
    (edited("plan", 1, "green", 0), "green is 0"),
    (edited("plan", 1, "green", None), "Give every stage a green, or none"),
    (edited("plan", 1, "min_green", 0), "min_green is 0"),
    (edited("plan", 1, "min_green", 100), "needs 129 s"),
    ({"plan": CROSSING["plan"][:3]}, "stage '3' has no green"),
    (plus("plan", ["1", "4", 9]), "stage '4' is not in"),
    (plus("plan", ["1", "1", 9]), "already in row"),
    ({"stages": None}, "the network has no stages"),
    (plus("turns", ["1", "9"]), "to_link '9' is not in"),
    (plus("turns", ["1", "5"]), "link '1' ends at node '1', but link '5' starts at 'Süd'"),
    (edited("nodes", 1, "node", "Nord"), "node 'Nord' is not in"),
    (edited("nodes", 1, "through", "maybe"), "not true or false"),
    (edited("nodes", 1, "x", None), "only one of x and y"),
    (edited("routes", 1, "links", "1 9 3"), "link '9' is not in"),
    (edited("routes", 4, "links", "9"), "link '9' is not in"),
    (edited("routes", 1, "links", "1-3"), "Put spaces between the links"),
    (edited("links", 5, "link", "5 a"), "stands in double quotes"),
    (edited("routes", 1, "links", "3"), "starts at node '1', not at its origin 'West'"),
    (edited("routes", 1, "links", "1"), "ends at node '1', not at its destination 'Ost'"),
    (edited("routes", 2, "links", "1 5"), "broken from link '1' to '5'"),
    (plus("routes", ["Süd", "Ost", "2 3"]), "the turn from link '2' to '3' is not in"),
    (edited("nodes", 2, "through", "false"), "passes node '1'"),
    (plus("routes", ["West", "Ost", '"1"  3']), "already in row"),
    (plus("links", ["6", "7", "1", 5, 900]) | plus("routes", ["1", "1", "4 6"]), "U-turn"),
]


@pytest.mark.parametrize(("change", "message"), FAULTS, ids=[text for _, text in FAULTS])
def test_a_fault_is_refused_however_it_arrives(tmp_path, change, message):
    assert message in refusal(crossing, **change)
    assert message in refusal(rc.load, write_folder(tmp_path, **change))
    assert message in refusal(rc.load, write_book(tmp_path / "net.xlsx", **change))
    tables = frames(**change)
    assert message in refusal(crossing().replace, **{name: tables[name] for name in change})


@pytest.mark.parametrize(
    "settings",
    [
        {"alpha": "0/h"},
        {"alpha": "1e300/s"},
        {"delay": "webster"},
        {"period": 1e308},
        {"min_green": True},
        {"intergreen": math.nan},
        {"min_cycle": 130},
        {"max_cycle": 35, "min_cycle": 20},
        {"cycle": 90},
    ],
)
def test_a_wrong_setting_is_named(settings):
    assert next(iter(settings)) in refusal(crossing, settings)


def test_check_lists_all_problems_with_file_and_row(tmp_path, capsys):
    links = [["My links"], *edited("links", 2, "free_flow_time", -3)["links"]]
    changes = edited("stages", 2, "link", "9") | edited("routes", 2, "links", "1 5")
    changes |= {"links": links, "nodes": "x,y\n1,2\n", "settings": "period = 0\nalfa = 1"}
    status, out, err = run(capsys, "check", write_folder(tmp_path, **changes))
    assert (status, out) == (2, "")
    assert [line.split(": ")[0].strip(" -") for line in err.splitlines()[1:]] == [
        "settings.toml",
        "settings.toml",
        "links.csv, row 4",
        "nodes.csv",
        "stages.csv, row 3",
        "routes.csv, row 3",
    ]


@pytest.mark.parametrize("routes", [edited("routes", 1, "links", "1"), {"routes": None}])
def test_one_problem_neither_hides_nor_invents_another(routes):
    faults = plus("links", ["5", "Ost", "7", 5, 900]) | plus("turns", ["1", "9"])
    faults |= edited("nodes", 1, "node", "Nord") | edited("stages", 1, "link", "9")
    faults |= edited("plan", 1, "min_green", 100) | plus("demand", ["7", "West", 5]) | routes
    expected = ["'5' is already", "to_link '9'", "'Nord'", "link '9'", "needs 129 s"]
    expected += ["not at its destination"] * bool(routes["routes"]) + ["'7' to 'West' has demand"]
    found = refusal(crossing, **faults).splitlines()[1:]
    assert all(text in line for text, line in zip(expected, found, strict=True))


def test_a_long_list_is_cut_short():
    message = refusal(crossing, **plus("demand", *(["West", f"Z{i}", 1] for i in range(500))))
    assert message.count("is not in") == 10 and "490 more" in message


def test_check_summarises(capsys):
    status, out, err = run(capsys, "check", "allsop_charlesworth")
    assert (status, err) == (0, "")
    assert "4,920 veh/h over 20 pairs" in out and "6 junctions, 14 stages" in out


def scaled(name, title, factor):
    table = frames()[name]
    return {name: table.assign(**{title: table[title] * factor})}


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (scaled("links", "saturation_flow", 1 / 3600), "saturation_flow is under 100"),
        (scaled("links", "saturation_flow", 24), "saturation_flow is over 20,000"),
        (scaled("links", "free_flow_time", 1 / 60), "the unit is seconds"),
        (scaled("links", "free_flow_time", 1000), "the unit is seconds"),
        (scaled("demand", "demand", 24), "not vehicles a day"),
        (scaled("demand", "demand", 1 / 3600), "the unit is veh/h"),
        (scaled("plan", "green", 2), "cycle of 142 s"),
        ({"period": 1}, "an hour is 3600"),
        ({"max_saturation": 90}, "90% is 0.9"),
        ({"stages": frames(**edited("stages", 2, "link", None))["stages"]}, "serves link '2'"),
        ({"demand": frames(**plus("demand", ["7", "7", 25]))["demand"]}, "25 veh/h of intrazonal"),
        ({"links": frames(**plus("links", ["6", "7", "0st", 5, 900]))["links"]}, "use link '6'"),
    ],
)
def test_a_likely_mistake_is_a_note_until_it_is_mended(change, note):
    sound = crossing().replace(notes=["stated"])
    doubtful = sound.replace(**change)
    assert sum(note in text for text in doubtful.notes) == 1
    assert doubtful.replace(alpha="2/min").notes == doubtful.notes
    assert doubtful.replace(**frames(), settings=sound.settings).notes == ("stated",)


def test_demand_holds_only_the_pairs_that_travel():
    network = crossing(**plus("demand", ["7", "7", 25], ["Ost", "West", 0]))
    assert_same(network, crossing())


def test_a_plan_may_give_only_rules():
    network = crossing(plan=[["junction", "stage", "intergreen"], ["1", "2", 0]])
    assert network.plan["green"].isna().all() and "no plan in use" in network.summary()


def test_dataframes_with_numbers_for_ids():
    links = pd.DataFrame(
        {"from_node": [1, 2], "to_node": [2.0, 3.0], "free_flow_time": 9, "saturation_flow": 1800},
        index=pd.Index([10, 20], name="link"),
    )
    matrix = pd.DataFrame([[100, 200], [np.nan, 300]], index=[1, 2], columns=[2, 3])
    stages = pd.DataFrame({"junction": 2, "stage": [1, 2], "link": [10, None]})
    routes = pd.DataFrame({"origin": [1, 1, 2], "destination": [2, 3, 3]})
    routes["links"] = [10, [10, 20], "20"]
    for demand in (matrix, matrix.rename_axis("origin"), matrix.reset_index(names="from")):
        network = rc.Network(links, demand, stages, routes=routes)
        found = sorted(network.demand.to_numpy().tolist())
        assert found == [["1", "2", 100], ["1", "3", 200], ["2", "3", 300]]
    assert network.links["link"].tolist() == ["10", "20"]
    assert network.stages["link"].tolist() == ["10", ""]
    assert network.routes["links"].tolist() == ["10", "10 20", "20"]
    assert "Give a pandas DataFrame" in refusal(rc.Network, "links.csv", matrix)


def test_a_network_is_immutable():
    tables = frames()
    network = rc.Network(**tables)
    assert tables["links"].equals(frames()["links"])
    for links in (tables["links"], network.links):
        links.loc[0, "free_flow_time"] = 99
    assert_same(network.replace(), crossing())
    with pytest.raises(AttributeError, match="replace"):
        network.name = "other"


def test_replace_takes_a_results_tables():
    network = crossing(routes=None, **edited("plan", 2, "intergreen", 3))
    result = rc.assign(network)
    again = network.replace(plan=result.plan, routes=result.routes)
    assert again.plan["intergreen"][1] == 3 and len(again.routes) == len(result.routes)
    assert rc.assign(again).links["flow"].tolist() == pytest.approx(result.links["flow"], abs=1e-5)
    assert again.replace(routes=None, plan=None).routes.empty
    assert "Did you mean 'alpha'?" in refusal(network.replace, alpah="1/s")


def test_a_network_pickles(paper):
    copy = pickle.loads(pickle.dumps(paper))
    assert_same(copy.replace(alpha="1/h"), paper)
    assert copy.inputs == paper.inputs
    assert "28 links, 6 junctions, 20 pairs" in repr(copy)


def test_reading_a_folder_imports_no_compiler():
    code = "import reservecap as rc, sys; rc.load('allsop_charlesworth'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pandas" in modules and "numba" not in modules
