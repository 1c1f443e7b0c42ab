"""TNTP files, with the quirks of the published ones."""

import pytest

import reservecap as rc
from tests.formats.test_samples import assert_same, refusal, run

NET = """<NUMBER OF ZONES> 2
<FIRST THRU NODE> 3\t\t
<NUMBER OF LINKS>\t5
<ORIGINAL HEADER>~ \tInit node \tTerm node \t;
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t3\t9000\t1\t0\t0.0E+00\t0\t0\t0\t1\t;
\t3\t4\t1800\t1\t2\t0.15\t4\t0\t0\t1\t;
\t3\t4\t1200\t1\t1.5\t0.5\t2\t0\t0\t1\t;
\t4\t2\t9000\t1\t1\t0.15\t4\t0\t0\t1\t;
\t2\t1\t9000\t1\t1\t0.15\t4\t0\t0\t1\t;
"""
TRIPS = """<TOTAL OD FLOW> 1.3e3
<END OF METADATA>
~ Date: June
Origin \t1
    1 :     20.0;     2 :   1000.5;
Origin 2
1 : 300 ;  2 : 0 ;
"""
NODES = "Node\tX\tY\t;\n1\t-9.5\t \t4\t;\n9\t0\t0\t;\n"


def write(folder, net=NET, trips=TRIPS, nodes=NODES):
    files = {"Town_Net.tntp": net, "town_trips.TNTP": trips, "Town_node.tntp": nodes}
    for name, content in files.items():
        if content is not None:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "Town_Net.tntp"


def test_a_small_network(tmp_path):
    network = rc.load(write(tmp_path))
    assert network.links.to_numpy().tolist()[:3] == [
        ["1_3", "1", "3", 0, 9000, 0, 0],
        ["3_4", "3", "4", 120, 1800, 0.15, 4],
        ["3_4_2", "3", "4", 90, 1200, 0.5, 2],
    ]
    assert network.demand.to_numpy().tolist() == [["1", "2", 1000.5], ["2", "1", 300]]
    assert network.nodes["through"].tolist() == [False, False, True, True]
    assert network.nodes.loc[0, ["x", "y"]].tolist() == [-9.5, 4]
    assert len(network.inputs) == 3 and len(network.notes) == 2
    assert "in minutes" in network.notes[0] and "20 veh/h of intrazonal" in network.notes[1]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace(";", " "),
        lambda text: text.replace("\t;", ";"),
        lambda text: text.replace("\t", "  "),
        lambda text: text.replace("\t1800\t1\t", "\t1800\t\t"),
        lambda text: text.replace("\t2\t0\t0\t1\t;", "\t2\t0\t0\t\t;"),
        lambda text: text.replace("<END OF METADATA>", "").lower(),
    ],
    ids=["crlf", "no semicolons", "touching", "spaces", "empty length", "empty type", "lower case"],
)
def test_quirks_change_nothing(tmp_path, change):
    expected = rc.load(write(tmp_path))
    assert_same(rc.load(write(tmp_path, change(NET), change(TRIPS), change(NODES))), expected)


@pytest.mark.parametrize("row", ["1200\t1\tInf", "0\t1\t1.5", "0\t1\t"])
def test_a_closed_link_is_left_out_with_a_note(tmp_path, row):
    network = rc.load(write(tmp_path, NET.replace("1200\t1\t1.5", row)))
    assert "3_4_2" not in network.links["link"].tolist()
    assert "row 10" in network.notes[1] and "left out" in network.notes[1]


@pytest.mark.parametrize("time", ["inf", ""])
def test_a_connector_of_no_length_and_no_finite_time_keeps_its_zone(tmp_path, time):
    expected = rc.load(write(tmp_path))
    network = rc.load(write(tmp_path, NET.replace("9000\t1\t0\t", f"9000\t0.0\t{time}\t")))
    assert_same(network, expected)
    assert "row 8" in network.notes[1] and "taken as 0" in network.notes[1]


def test_without_first_thru_node_every_node_may_be_passed(tmp_path):
    network = rc.load(write(tmp_path, NET.replace("<FIRST THRU NODE> 3", "")))
    assert network.nodes["through"].all() and "no <FIRST THRU NODE>" in network.notes[1]


def test_trips_that_miss_their_total_are_noted(tmp_path):
    network = rc.load(write(tmp_path, trips=TRIPS.partition("Origin 2")[0]))
    assert "add up to 1,020.5" in network.notes[1]


@pytest.mark.parametrize(("unit", "seconds"), [("s", 1), ("Minutes", 60), ("0.01 h", 36)])
def test_the_time_unit_scales_the_times(tmp_path, unit, seconds):
    assert rc.load(write(tmp_path), time_unit=unit).links["free_flow_time"][1] == 2 * seconds


@pytest.mark.parametrize("unit", ["60", "ms", "0h", "days", ""])
def test_an_unknown_time_unit_is_refused(tmp_path, unit):
    assert "--time-unit is" in refusal(rc.load, write(tmp_path), time_unit=unit)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"trips": None}, "no Town_trips.tntp beside it"),
        ({"net": NET[: NET.rindex("\t2\t1\t")]}, "has 4 links, but <NUMBER OF LINKS> is 5"),
        ({"net": NET[:-16]}, "Town_Net.tntp, row 12"),
        ({"net": NET.replace("1800", "many")}, "row 9: capacity is 'many'"),
        ({"net": NET.replace("1800", "1 800")}, "row 9: it has 11 fields"),
        ({"net": NET.replace("\t1800", "")}, "row 9: it has 9 fields"),
        ({"net": NET.replace("1\t1.5", "1\t")}, "row 10: free flow time is ''"),
        ({"net": NET.replace("1800", "-5")}, "row 9: saturation_flow is -5"),
        ({"trips": TRIPS.replace("2 :   1000", "2 1000")}, "row 5: '2 1000.5;' is not understood"),
        ({"trips": TRIPS.replace("Origin \t1", "")}, "row 5"),
        ({"trips": TRIPS + "7 : 5;"}, "row 8: destination '7' is not in Town_Net.tntp"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, files, message):
    assert message in refusal(rc.load, write(tmp_path, **files))


def test_the_folder_or_the_trips_file_points_to_the_net_file(tmp_path):
    write(tmp_path)
    assert "Town_Net.tntp" in refusal(rc.load, tmp_path)
    assert "_net.tntp" in refusal(rc.load, tmp_path / "town_trips.TNTP")


@pytest.mark.parametrize(
    ("folder", "links", "zones", "trips"),
    [
        ("SiouxFalls", 76, 0, 360_600),
        ("Anaheim", 914, 38, 104_694.4),
        ("Berlin-Friedrichshain", 523, 23, 11_205.1),
        ("Chicago-Sketch", 2950, 0, 1_260_907.44 - 123_414),  # less the intrazonal trips
        ("Barcelona", 2522, 110, 184_679.561),
    ],
)
def test_published_networks_match_their_own_tags(networks, folder, links, zones, trips):
    network = rc.load(next((networks / "tntp" / folder).glob("*_net.tntp")))
    assert len(network.links) == links
    assert (~network.nodes["through"]).sum() == zones
    assert network.demand["demand"].sum() == pytest.approx(trips, rel=1e-9)


def test_sioux_falls_in_its_own_unit_is_the_logit_network(networks):
    tntp = rc.load(networks / "tntp/SiouxFalls/SiouxFalls_net.tntp", time_unit="0.01h")
    folder = rc.load(networks / "sioux_falls_logit")
    assert tntp.links.equals(folder.links) and tntp.demand.equals(folder.demand)


def test_check_warns_of_barcelonas_capacities(networks, capsys):
    status, _, err = run(capsys, "check", networks / "tntp/Barcelona/Barcelona_net.tntp")
    assert status == 0 and "every capacity is 1" in err and "in minutes" in err
