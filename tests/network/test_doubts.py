"""A day's trips against an hour's capacity are noticed, wherever the narrow place is."""

import pytest

from tests.cases import network

WIDE = 99_999
ROADS = {
    "connectors": [("O", "a", WIDE), ("a", "b", 1500), ("b", "D", WIDE)],
    "chains": [("O", "m", None), ("m", "a", 50_000), ("a", "b", 1500), ("b", "D", 30_000)],
    "last link": [("O", "a", WIDE), ("a", "D", 1500)],
    "two roads": [
        ("O", "a", WIDE),
        ("a", "b", 700),
        ("a", "c", 800),
        *((n, "D", WIDE) for n in "bc"),
    ],
    "wide way back": [
        *[("O", "a", WIDE), ("a", "O", WIDE), ("a", "b", 1500), ("b", "a", WIDE)],
        *[("b", "D", WIDE), ("D", "b", WIDE)],
    ],
}


def doubts(roads, demand):
    links = [(f"{a}-{b}", a, b, 60, capacity) for a, b, capacity in roads]
    return [note for note in network(links, demand).notes if "hourly" in note]


@pytest.mark.parametrize("name", ROADS)
def test_the_narrow_place_is_named(name):
    (note,) = doubts(ROADS[name], [("O", "D", 24_000)])
    assert "24,000 veh/h must use link" in note and "'a-" in note and "carry 1,500" in note
    assert doubts(ROADS[name], [("O", "D", 4000)]) == []


def test_zones_that_share_a_bridge_count_together():
    zones = range(12)
    roads = [("a", "b", 1500), *((f"O{i}", "a", 3600) for i in zones)]
    roads += [("b", f"D{i}", 3600) for i in zones]
    (note,) = doubts(roads, [(f"O{i}", f"D{i}", 1000) for i in zones])
    assert "12,000 veh/h must use link 'a-b'" in note
