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


def avenue(folder, titles, first="900 1 1.2 0.15 4 50 2", tags=""):
    """Two links in a row, which carry 1200 veh/h."""
    rows = [f"1 3 {first}", "3 2 1000 0.5 0.6 0.15 4 50 3"]
    net = f"<FIRST THRU NODE> 3\n{tags}\n{titles}\n" + "".join(f"{row} ;\n" for row in rows)
    return rc.load(write(folder, net, "Origin 1\n2 : 1200;", None))


PLAIN = "~ init_node term_node capacity length free_flow_time b power speed lanes ;"


@pytest.mark.parametrize(
    "titles",
    [
        "<ORIGINAL HEADER>~\tfrom\tto\tcapacity (per lane)\tlength\ttime\tb\tpower\tv\tlanes\n"
        + PLAIN,
        "<ORIGINAL HEADER> from to cap [veh/h/lane] len time B power speed (km/h) No. of lanes",
        "~ Init node  Term node  Capacity (vphpl)  Length  FFT  B  Power  Speed limit  NumLanes",
        "~ Init node Term node Capacity per lane Length Free Flow Time B Power Speed limit Lanes ;",
        "~ tail,head,capacity/lane,length,fftt,b,power,speed,lane_count",
        "~ Capacities are given per lane.\n" + PLAIN,
        PLAIN.replace("capacity", "capacity_per_lane").replace(" lanes", " n_lanes")[2:],
        PLAIN.replace("capacity", "LANE_CAPACITY"),
        PLAIN.replace("capacity", "per_lane_capacity"),
        PLAIN.replace("capacity", "capacity\xa0(per\xa0lane)"),
        "<CAPACITY UNIT> veh/h/lane\n" + PLAIN,
        "~ capacity = veh/h on each lane\n" + PLAIN,
    ],
)
def test_capacity_per_lane_is_multiplied_by_the_lanes(tmp_path, titles):
    network = avenue(tmp_path, titles)
    assert network.links["saturation_flow"].tolist() == [1800, 3000]
    assert len(network.notes) == 2 and "multiplied" in network.notes[1]
    assert rc.capacity(network).mu == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("titles", "doubt"),
    [
        (PLAIN, "all a link's lanes"),
        ("<CAPACITY PER LANE> false\n" + PLAIN, "all a link's lanes"),
        ("~ capacity is for the link, not per lane\n" + PLAIN, "all a link's lanes"),
        (
            PLAIN.replace("capacity", "capacity/lane").replace("lanes", "type"),
            "no column is headed",
        ),
        (PLAIN.replace("capacity", "capacity (veh/day)").replace("lanes", "type"), "per day"),
    ],
)
def test_a_capacity_in_doubt_is_taken_as_it_stands_with_a_note(tmp_path, titles, doubt):
    network = avenue(tmp_path, titles)
    assert network.links["saturation_flow"].tolist() == [900, 1000]
    assert len(network.notes) == 2 and doubt in network.notes[1]


@pytest.mark.parametrize(("lanes", "message"), [("two", "lanes is 'two'"), ("0", "closed link")])
def test_a_link_needs_its_lanes(tmp_path, lanes, message):
    titles = PLAIN.replace("capacity", "capacity/lane")
    assert message in refusal(avenue, tmp_path, titles, f"900 1 1.2 0.15 4 50 {lanes}")


def test_columns_in_another_order_are_read_by_their_titles(tmp_path):
    titles = "~ from to length capacity time b power speed type"
    link = avenue(tmp_path, titles, "1 900 2 0.15 4 50 1").links.iloc[0]
    assert (link["saturation_flow"], link["free_flow_time"]) == (900, 120)


@pytest.mark.parametrize(
    ("title", "seconds"), [("Free Flow Time (h)", 3600), ("fftt(sec)", 1), ("time_min", 60)]
)
def test_a_stated_time_unit_holds_unless_another_is_given(tmp_path, title, seconds):
    network = avenue(tmp_path, PLAIN.replace("free_flow_time", title))
    assert network.links["free_flow_time"][0] == 1.2 * seconds
    assert "as its header says" in network.notes[0]
    assert rc.load(network.source, time_unit="0.01h").links["free_flow_time"][0] == 1.2 * 36


def test_factors_add_length_and_toll_to_the_time_at_every_flow(tmp_path):
    titles, tags = PLAIN.replace("lanes", "toll"), "<DISTANCE FACTOR> 0.04\n<TOLL FACTOR> 0.02"
    plain, costed = (avenue(tmp_path, titles, tags=tag) for tag in ("", tags))
    assert "not counted" in plain.notes[1] and "0.04 × length and 0.02 × toll" in costed.notes[1]
    for mu in (0.1, 2):
        added = rc.assign(costed, mu).links["time"] - rc.assign(plain, mu).links["time"]
        assert added.tolist() == pytest.approx([60 * (0.04 + 0.04), 60 * (0.02 + 0.06)])
    assert "<TOLL FACTOR> is '-1'" in refusal(avenue, tmp_path, titles, tags="<TOLL FACTOR> -1")


@pytest.mark.parametrize("closed", ["0\t1\t1\t0.15", "9000\t1\tinf\t0.15"])
@pytest.mark.parametrize(("link", "row"), [("4\t2", 11), ("2\t1", 12)])
def test_trips_that_a_closed_link_cuts_off_name_that_link(tmp_path, link, row, closed):
    net = NET.replace("1200\t1\t1.5", "0\t1\t1.5")  # closed too, but not to blame
    net = net.replace(f"{link}\t9000\t1\t1\t0.15", f"{link}\t{closed}")
    with pytest.raises(rc.InputError) as error:
        rc.load(write(tmp_path, net))
    (problem,) = error.value.problems
    assert f"closed link: '{link[0]}_{link[2]}', in row {row} of Town_Net.tntp" in problem


def test_a_closed_link_is_not_blamed_for_a_missing_one(tmp_path):
    net = NET.replace("1200\t1\t1.5", "0\t1\t1.5").replace("\t2\t1\t9000", "\t3\t1\t9000")
    assert "closed" not in refusal(rc.load, write(tmp_path, net))


def among(folder, net, *others):
    """A network whose folder also holds these files, each with its position as its trips."""
    (folder / net).write_text("1 2 1500 1 1 0.15 4")
    for position, name in enumerate(others, 1):
        (folder / name).write_text(f"Origin 1\n2 : {position};")
    return folder / net


@pytest.mark.parametrize(
    ("names", "noted"),
    [
        ("a_network_2024_06.tntp a_trips_2024_06.tntp a_trips_2019_06.tntp", False),
        ("MillNet.tntp MillTrips.tntp MillbrookTrips.tntp", False),
        ("net-mill.tntp OD-mill.tntp", False),
        ("mill.tntp mill.demand.tntp", False),
        ("mill_net.txt mill_trips.tntp.txt", False),
        ("trips_net_net.tntp trips_net_trips.tntp trips_net_od.tntp", False),
        ("mill_net.tntp mill_trips.tntp mill_trips_am.tntp", False),
        ("mill_net.tntp mill_trips_am.tntp millbrook_trips.tntp", True),
        ("mill_net.tntp Mill_AM_trips.tntp mill_east_trips.tntp mill_east_net.tntp", True),
        ("mill_net_bypass.tntp mill_trips.tntp mill_net.tntp", True),
    ],
)
def test_the_trips_are_found_by_the_words_of_their_name(tmp_path, names, noted):
    network = rc.load(among(tmp_path, *names.split()))
    assert network.demand["demand"].tolist() == [1]
    assert any(f"those of {names.split()[1]}" in note for note in network.notes) == noted


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("mill_net.tntp mill_trips_am.tntp mill_trips_pm.tntp", "_am.tntp or mill_trips_pm.tntp"),
        ("mill_net.tntp millbrook_trips.tntp", "no mill_trips.tntp"),
        ("a_net_2024.tntp a_trips_2019.tntp", "has no"),
        ("a_net.tntp a_trips_2030.tntp a_net_2030.tntp", "has no"),
    ],
)
def test_trips_in_doubt_must_be_named(tmp_path, names, message):
    path = among(tmp_path, *names.split())
    assert message in refusal(rc.load, path) and "--trips" in refusal(rc.load, path)
    network = rc.load(path, trips=tmp_path / names.split()[1])
    assert network.demand["demand"].tolist() == [1] and len(network.inputs) == 2


@pytest.mark.parametrize(
    ("name", "head", "doubted"),
    [
        ("mill_trips_daily", "", True),
        ("mill_trips_24h", "", True),
        ("mill_trips", "~ vehicles per day", True),
        ("mill_trips", "<PERIOD> 24 hours", True),
        ("mill_trips_midday", "~ Dayton, a Tuesday in 2024", False),
    ],
)
def test_trips_said_to_be_daily_raise_a_doubt(tmp_path, name, head, doubted):
    (tmp_path / f"{name}.tntp").write_text(f"{head}\nOrigin 1\n2 : 2000;")
    notes = rc.load(among(tmp_path, "mill_net.tntp")).notes
    assert any("speaks of a day" in note for note in notes) == doubted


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
