"""The demand that is read, held to the vehicles that SUMO drives."""

import pytest

from reservecap.sumo.assumptions import Assumptions
from reservecap.sumo.scenario import Scenario
from reservecap.sumo.traffic import read_traffic
from tests.sumo.generated import driven_in_model, driven_in_sumo, write_random


def whole_run(path):
    read = Scenario(path)
    return read_traffic(read, Assumptions(begin=read.begin, end=read.end)).demand


@pytest.mark.parametrize("seed", range(25))
def test_each_edge_carries_the_vehicles_that_sumo_sends_along_it(tmp_path, seed):
    path = write_random(tmp_path, seed, chance=False)
    assert driven_in_model(whole_run(path)) == pytest.approx(driven_in_sumo(path))


@pytest.mark.parametrize("seed", range(15))
def test_random_flows_and_distributions_count_as_sumo_draws_them(tmp_path, seed):
    path = write_random(tmp_path, seed, chance=True)
    expected, drawn = driven_in_model(whole_run(path)), driven_in_sumo(path)
    for edge in expected | drawn:
        assert abs(drawn[edge] - expected[edge]) <= 4 * expected[edge] ** 0.5, edge
