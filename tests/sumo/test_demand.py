"""Reading a SUMO scenario's files and demand."""

import gzip
import json
import re
import subprocess
import sys
from collections import Counter

import pytest

import reservecap as rc
from reservecap import sumo
from reservecap.cli import main
from tests.sumo.cases import crossroads, flow, noted, scenario

ROUTE = '<route id="r" edges="WC CE"/>'


def vehicles(*departs):
    return ROUTE + "".join(f'<vehicle id="v{t}" depart="{t}" route="r"/>' for t in departs)


def pairs(network):
    return {(row.origin, row.destination): row.demand for row in network.demand.itertuples()}


@pytest.mark.parametrize(
    ("timing", "expected"),
    [
        ('begin="0" end="3600" period="10"', 360),
        ('begin="0" end="1:00:00" vehsPerHour="250"', 250),
        ('begin="0" end="3600" number="77"', 77),
        ('begin="0" period="7" number="12"', 12),
        ('begin="3595" end="9000" period="2"', 3),
        ('begin="0" end="3600" probability="0.05"', 180),
        ('begin="1800" period="exp(0.1)"', 180),
    ],
)
def test_each_kind_of_flow_is_counted(tmp_path, timing, expected):
    path = scenario(tmp_path, f'{ROUTE}<flow id="f" route="r" {timing}/>')
    network = rc.load(path, assume={"begin": 0, "end": 3600})
    assert pairs(network) == {("from WC", "to CE"): pytest.approx(expected)}


def test_a_flow_takes_its_times_from_an_interval(tmp_path):
    routes = (
        '<interval begin="0" end="1800"><flow id="f" from="WC" to="CS" number="50"/></interval>'
    )
    assert pairs(rc.load(scenario(tmp_path, routes))) == {("from WC", "to CS"): 100}


def test_departures_outside_the_configured_window_are_dropped_and_counted(tmp_path):
    network = rc.load(scenario(tmp_path, vehicles(599, 600, 900, 1200, 1300), begin=600, end=1200))
    assert network.demand["demand"].sum() == 2 * 6
    assert noted(network, "Read 2 vehicles") and noted(network, "outside the window (3)")


def test_time_left_for_the_roads_to_empty_does_not_dilute_the_demand(tmp_path):
    network = rc.load(scenario(tmp_path, vehicles(3, 900, 1800), end=7200))
    assert network.demand["demand"].sum() == 3 * 2


def test_the_configured_scale_multiplies_demand(tmp_path):
    assert rc.load(scenario(tmp_path, scale=1.5)).demand["demand"].sum() == pytest.approx(1050)


def test_distributions_share_out_a_flow(tmp_path):
    routes = """
        <vType id="bike" vClass="bicycle" probability="1"/><vType id="car" probability="3"/>
        <vTypeDistribution id="mix" vTypes="bike car"/>
        <route id="r" edges="WC CE"/>
        <routeDistribution id="both">
            <route refId="r" probability="2"/><route edges="WC CS" probability="1"/>
        </routeDistribution>
        <flow id="f" type="mix" route="both" begin="0" end="3600" number="400"/>
        <person id="p" depart="0"/><vehicle id="t" depart="triggered" route="r"/>"""
    network = rc.load(scenario(tmp_path, routes))
    assert pairs(network) == pytest.approx({("from WC", "to CE"): 200, ("from WC", "to CS"): 100})
    assert all(noted(network, text) for text in ("traffic (100)", "them (1)", "trigger (1)"))


@pytest.mark.parametrize(
    "trip",
    [
        'from="WC" to="CN">',
        'fromJunction="W" toJunction="N">',
        'fromTaz="west" toTaz="north">',
        'from="WC"><stop lane="CN_0" duration="5"/>',
        'from="WC"><stop busStop="halt" duration="5"/>',
    ],
)
def test_each_kind_of_trip_finds_its_edges(tmp_path, trip):
    places = """<taz id="west" edges="WC CW"/><taz id="north"><tazSink id="CN"/></taz>
        <busStop id="halt" lane="CN_0"/>"""
    path = scenario(tmp_path, f'<trip id="t" depart="0" {trip}</trip>', places)
    assert list(pairs(rc.load(path))) == [("from WC", "to CN")]


def test_a_trip_within_one_edge_is_kept_and_meets_no_signal(tmp_path):
    network = rc.load(scenario(tmp_path, flow("WC", 100) + flow("WC CE", 200)))
    flows = rc.assign(network).links.set_index("link")["flow"]
    assert flows[["WC>", "WC>CE"]].tolist() == pytest.approx([100, 200])
    assert noted(network, "meet no signal (100)")


def bypassed(allow="all"):
    """A quicker road from the west arm's end to the east arm's, with an entry and an exit."""
    return crossroads(
        nodes='<node id="A" x="-600" y="0"/><node id="Z" x="600" y="0"/>',
        edges=f"""<edge id="in" from="A" to="W"/><edge id="out" from="E" to="Z"/>
            <edge id="by" from="W" to="E" speed="20" shape="-400,0 0,-50 400,0"
                allow="{allow}"/>""",
    )


def test_kept_routes_keep_their_flows_and_free_routes_do_not(tmp_path):
    path = scenario(tmp_path, flow("in WC CE out", 300) + flow("in by out", 100), net=bypassed())
    simulator = sumo.Simulator(path)
    kept = sumo.link_counts(simulator, rc.assign(rc.load(path)).links).set_index("edge")
    assert kept.loc[["WC", "by"], "modelled"].tolist() == pytest.approx([300, 100])
    free = rc.load(path, assume={"routes": "free"})
    assert pairs(free) == {("from in", "to out"): 400}
    row = sumo.link_counts(simulator, rc.assign(free).links).set_index("edge").loc["by"]
    assert row["counted"] == 100 and row["modelled"] > 200
    assert row["geh"] == pytest.approx(
        abs(row["modelled"] - 100) / (row["modelled"] / 2 + 50) ** 0.5
    )


def test_free_drivers_stay_out_of_a_bus_road(tmp_path):
    routes = '<vType id="b" vClass="bus"/>' + flow("in by out", 10, 'type="b"')
    path = scenario(tmp_path, routes + flow("in WC CE out", 300), net=bypassed("bus"))
    assert "by>out" in set(rc.load(path).links["link"])
    assert "by>out" not in set(rc.load(path, assume={"routes": "free"}).links["link"])


def test_a_trip_passes_its_via_edges(tmp_path):
    routes = '<trip id="t" depart="0" from="in" to="out" via="CE"/>'
    network = rc.load(scenario(tmp_path, routes, net=bypassed()), assume={"routes": "kept"})
    assert network.routes["links"][0].endswith("WC>CE CE>out out>")


def test_gzip_utf16_includes_and_short_option_names_read_the_same(tmp_path):
    expected = rc.load(scenario(tmp_path))
    (tmp_path / "x.net.xml.gz").write_bytes(gzip.compress((tmp_path / "x.net.xml").read_bytes()))
    (tmp_path / "wide.xml").write_text((tmp_path / "x.rou.xml").read_text(), encoding="utf-16")
    (tmp_path / "outer.xml").write_text('<routes><include href="wide.xml"/></routes>')
    (tmp_path / "y.sumocfg").write_text(
        '<configuration><input><n v="x.net.xml.gz"/><r v="outer.xml"/><a v="x.add.xml"/></input>'
        "</configuration>"
    )
    network = rc.load(tmp_path / "y.sumocfg")
    assert network.links.equals(expected.links) and network.demand.equals(expected.demand)
    assert {"wide.xml", "x.net.xml.gz", "y.sumocfg"} < {path.name for path in network.inputs}


@pytest.mark.parametrize("encoding", ["Shift_JIS", "ANSI"])
def test_an_encoding_that_cannot_be_parsed_is_named(tmp_path, encoding):
    path = scenario(tmp_path)
    (tmp_path / "x.rou.xml").write_text(f'<?xml version="1.0" encoding="{encoding}"?><routes/>')
    with pytest.raises(rc.InputError, match=r"x\.rou\.xml .*save it as UTF-8"):
        rc.load(path)


@pytest.mark.parametrize("name", ["x.sumocfg", "x.net.xml", "x.rou.xml", "x.add.xml"])
def test_a_cut_off_or_missing_file_is_named(tmp_path, name):
    path = scenario(tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-20])
    with pytest.raises(rc.InputError, match=f"{name} is cut off.*line"):
        sumo.read(path)
    (tmp_path / name).unlink()
    with pytest.raises(rc.InputError, match=name):
        sumo.read(path)


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ("", "has no demand"),
        (flow("WC XX", 5), "flow 'WC-XX': the network has no edge 'XX'"),
        (flow("WC NC", 5), "'WC' does not lead to 'NC'"),
        (flow("WC CE", "1,5"), "vehsPerHour is '1,5'"),
        (flow("WC CE", 5, 'type="van"'), "vType 'van' is unknown"),
        (flow("WC CE", 5, 'type="DEFAULT_BIKETYPE"'), "no road motor vehicle"),
        (vehicles("soon"), "vehicle 'vsoon': departure is 'soon'"),
        ('<vehicle id="v" depart="0" route="r"/>', "route 'r' is unknown"),
        ('<trip id="t" depart="0" from="CE" to="WC"/>', "no route for class passenger"),
        ('<trip id="t" depart="0"/>', "has no route"),
        ('<trip id="t" depart="0" fromXY="0,0" toXY="9,9"/>', "duarouter"),
        ('<flow id="f" from="WC" to="CE"/>', "give it a period"),
        (flow("WC CE", 5, 'departEdge="2"'), "departEdge is '2'. Write a whole number from 0 to 1"),
        ('<route id="r" edges="WC CE" repeat="x"/>', "repeat is 'x'"),
        ('<include href="x.rou.xml"/>', "includes itself"),
    ],
)
def test_bad_demand_gets_its_place_and_remedy(tmp_path, routes, message):
    with pytest.raises(rc.InputError, match=re.escape(message)):
        rc.load(scenario(tmp_path, routes))


def test_stops_are_dropped_and_counted(tmp_path):
    bus = '<vehicle id="b" depart="0" route="r"><stop lane="WC_0" duration="20"/></vehicle>'
    assert noted(rc.load(scenario(tmp_path, ROUTE + bus)), "or blocks a lane (1)")


def test_broken_routes_are_dropped_where_sumo_would_drop_them(tmp_path):
    path = scenario(tmp_path, flow("WC NC", 5) + flow("WC CE", 9), ignore_route_errors="true")
    assert noted(rc.load(path), "(ignore-route-errors) (5)")


@pytest.mark.parametrize(
    ("assume", "message"),
    [
        ({"saturation": 1700}, "Did you mean 'saturation_flow'"),
        ({"saturation_flow": "0"}, "positive"),
        ({"yield_gap": "nan"}, "yield_gap is 'nan'"),
        ({"routes": "fixed"}, "kept or free"),
        ({"begin": "7:30"}, "h:mm:ss"),
        ({"begin": 900, "end": 600}, "is empty"),
        ({"max_cycle": 20}, "signal C needs 24 s"),
    ],
)
def test_a_bad_assumption_is_explained(tmp_path, assume, message):
    with pytest.raises(rc.InputError, match=message):
        rc.load(scenario(tmp_path), assume=assume)


def test_without_the_extra_the_message_says_how_to_install_it(tmp_path):
    code = "import sys; sys.modules['sumolib'] = None; import reservecap.cli as c; exit(c.main())"
    command = [sys.executable, "-c", code, "check", scenario(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and 'pip install ".[sumo]"' in done.stderr


@pytest.mark.parametrize("routes", ["kept", "free"])
@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_a_converted_scenario_gives_the_same_answers(tmp_path, capsys, routes, target):
    def answer(command, *network):
        assert main([command, *map(str, network), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    demand = flow("in WC CE out", 300) + flow("in by out", 100) + flow("EC CS", 90)
    path = scenario(tmp_path / "in", demand + flow("NC CS", 300), net=bypassed())
    source = [str(path), "--assume", f"routes={routes}"]
    assert main(["check", *source]) == main(["convert", *source, str(tmp_path / target)]) == 0
    assert "1 junctions, 2 stages, a plan in use" in capsys.readouterr().out
    for command in ("assign", "capacity", "optimize"):
        original, copy = answer(command, *source), answer(command, tmp_path / target)
        assert copy["mu"] == pytest.approx(original["mu"]) and copy["plan"] == original["plan"]
        flows = [[link["flow"] for link in each["links"]] for each in (original, copy)]
        assert flows[0] == pytest.approx(flows[1])


def test_every_vehicle_in_bologna_is_read(networks):
    folder = networks / "bologna_acosta"
    text = "".join(path.read_text() for path in folder.glob("*.rou.xml"))
    departs = [float(t) for t in re.findall(r'<vehicle [^>]*depart="([\d.]+)"', text)]
    network = rc.load(folder / "run.sumocfg")
    assert network.demand["demand"].sum() == pytest.approx(len(departs))
    assert noted(network, "Signals: 7 (programme 'utopia')")
    half = rc.load(folder / "run.sumocfg", assume={"begin": 900, "end": 2700, "routes": "free"})
    assert half.demand["demand"].sum() == pytest.approx(2 * sum(900 <= t < 2700 for t in departs))


def test_kept_routes_in_bologna_load_each_edge_as_the_files_do(networks):
    folder = networks / "bologna_acosta"
    text = "".join(path.read_text() for path in folder.glob("*.rou.xml"))
    counted = Counter(" ".join(re.findall(r'<route [^>]*edges="([^"]+)"', text)).split())
    flows = rc.assign(rc.load(folder / "run.sumocfg")).links
    table = sumo.link_counts(sumo.Simulator(folder / "run.sumocfg"), flows).set_index("edge")
    for column in ("counted", "modelled"):
        assert table[column].to_dict() == pytest.approx(dict(counted))
