"""Labels are judged on a crossroads whose geography is known, and on real imports."""

import pandas as pd
import pytest

import reservecap as rc
from reservecap.network.digits import Digits
from reservecap.network.labels import Labels
from tests.cases import LINKS, crossroads

CLUSTER = "cluster_" + "_".join(str(1200363791 + n) for n in range(15))
WEST, TURN, SOUTH = "10425609#1>20196353#1", "10425609#1>25149219#1", "12481285#0>25149219#1"


def machine_made(**columns):
    """Roads from the west and the south meet, and leave to the east and the north."""
    links = [
        (WEST, "from 10425609", CLUSTER, 10, 1800),
        (TURN, "from 10425609", CLUSTER, 10, 1500),
        (SOUTH, "from 12481285", CLUSTER, 10, 1800),
        ("20196353#1>", CLUSTER, "to 20196353", 10, None),
        ("25149219#1>", CLUSTER, "to 25149219", 10, None),
    ]
    places = {CLUSTER: 0, "from 10425609": -99, "from 12481285": -99j}
    places |= {"to 20196353": 99, "to 25149219": 99j}
    trips = [("from 10425609", "to 20196353", 600), ("from 10425609", "to 25149219", 200)]
    trips += [("from 12481285", "to 25149219", 300)]
    turns = [(WEST, "20196353#1>"), (TURN, "25149219#1>"), (SOUTH, "25149219#1>")]
    return rc.Network(
        pd.DataFrame(links, columns=LINKS).assign(**columns),
        pd.DataFrame(trips, columns=["origin", "destination", "demand"]),
        pd.DataFrame({"junction": CLUSTER, "stage": [0, 0, 2], "link": [WEST, TURN, SOUTH]}),
        pd.DataFrame({"junction": CLUSTER, "stage": [0, 2], "green": 25}),
        pd.DataFrame(turns, columns=["from_link", "to_link"]),
        pd.DataFrame(
            [(node, at.real, at.imag, node == CLUSTER) for node, at in places.items()],
            columns=["node", "x", "y", "through"],
        ),
    )


def test_ids_that_a_person_chose_stay(paper):
    for network in paper, rc.town(4):
        labels = Labels(network)
        for kind in labels.link, labels.junction, labels.node:
            assert list(kind) == list(kind.values())
        assert labels.key().empty


def test_a_link_is_named_by_its_junction_direction_and_turn():
    labels = Labels(machine_made())
    assert list(labels.link.values()) == [
        *("J1 eastbound ahead", "J1 eastbound left", "J1 northbound"),
        *("exit Z3 eastbound", "exit Z4 northbound"),
    ]
    assert labels.junction[CLUSTER] == labels.node[CLUSTER] == "J1"


def test_without_coordinates_no_direction_is_made_up():
    labels = Labels(machine_made().replace(nodes=None))
    assert list(labels.link.values())[:3] == ["J1", "J1 (2)", "J1 (3)"]


def test_the_key_holds_the_labels_that_a_text_uses():
    key = Labels(machine_made()).key("J1 eastbound left is full, and Z12 is no zone.")
    assert key.to_numpy().tolist() == [
        ["junction", "J1", CLUSTER],
        ["link", "J1 eastbound left", TURN],
    ]


def test_a_sentence_gets_labels_for_whole_ids_only():
    labels = Labels(machine_made())
    said = labels.within(f"Links {WEST}, {SOUTH!r} and {TURN}9 meet at {CLUSTER}.")
    assert said == f"Links J1 eastbound ahead, J1 northbound and {TURN}9 meet at J1."


def test_a_short_number_is_an_id_only_after_its_noun():
    town = rc.town(4)
    ids = {"junction": {"J1": CLUSTER, "J2": CLUSTER + "_1", "J3": "90", "J4": "36"}}
    labels = Labels(town.replace(stages=town.stages.replace(ids), plan=town.plan.replace(ids)))
    first, second = labels.junction["90"], labels.junction["36"]
    said = labels.within("Junctions 90, 36 run 90 s; junction 36, 36 s.")
    assert said == f"Junctions {first}, {second} run 90 s; junction {second}, 36 s."
    assert first != "90"


def test_a_code_is_never_an_id_in_use():
    town = rc.town(9)
    rename = {"junction": {"J5": CLUSTER}}
    labels = Labels(
        town.replace(stages=town.stages.replace(rename), plan=town.plan.replace(rename))
    )
    assert labels.junction[CLUSTER] == "J10"
    assert labels.junction["J1"] == "J1"


@pytest.mark.parametrize("name", ["ingolstadt7", "cologne3"])
def test_the_labels_of_an_import_are_short_and_distinct(networks, name):
    labels = Labels(rc.load(networks / name / f"{name}.sumocfg"))
    for kind in labels.link, labels.link_code, labels.junction, labels.node:
        assert len(set(kind.values())) == len(kind)
        assert max(map(len, kind.values())) <= 40


@pytest.mark.parametrize(
    ("mu_range", "said"),
    [
        (None, ("1.2344", "1.2345", "23.4%", "12,344")),
        ((1.2344, 1.2346), ("1.2344", "1.2345", "23.4%", "12,344")),
        ((1.230, 1.235), ("1.234", "1.235", "23.4%", "12,340")),
        ((1.1, 1.3), ("1.23", "1.24", "23%", "12,300")),
    ],
)
def test_digits_that_the_routes_move_are_left_out(mu_range, said):
    digits, mu = Digits.of(crossroads(), mu_range), 1.23441
    assert (digits.mu(mu), digits.bound(mu), digits.percent(mu - 1), digits.flow(1e4 * mu)) == said


def test_an_import_gets_two_decimals_but_never_shows_zero(tmp_path):
    digits = Digits.of(crossroads().replace(source=tmp_path / "city.sumocfg"))
    assert (digits.mu(2.3456), digits.mu(0.00432)) == ("2.35", "0.0043")
