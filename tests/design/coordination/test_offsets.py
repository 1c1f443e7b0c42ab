from itertools import product

import numpy as np
import pytest

import reservecap as rc
from reservecap.design.coordination.corridors import Direction, main_corridor
from reservecap.design.coordination.offsets import Load, best_offsets
from tests.design.coordination.cases import platoons, street


def test_a_one_way_street_gets_its_travel_times():
    model, greens = platoons(street([20, 33, 14]), 0.0)
    assert best_offsets([Load(model)], greens).tolist() == [0, 20, 53, 7]


@pytest.mark.parametrize("signals", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_two_way_street_gets_the_best_of_all_whole_seconds(signals, seed):
    rng = np.random.default_rng(seed)
    flows = rng.integers(200, 600, 2)
    model, greens = platoons(street(rng.integers(5, 50, signals - 1), *flows, 200, (18, 12)))
    every = product([0], *[range(40)] * (signals - 1))
    least = min(model.delay(greens, np.array(offsets)) for offsets in every)
    assert model.delay(greens, best_offsets([Load(model)], greens)) <= least * 1.002


def test_a_grid_gets_better_offsets_than_any_of_many_at_random():
    town = rc.town(9, seed=1)
    model, _ = platoons(town)
    signals, rng = model.signals.with_common_cycle(), np.random.default_rng(0)
    greens = signals.split(model.state.greens, np.array([70.0]))
    tries = [rng.integers(0, 70, 9).astype(float) for _ in range(100)]
    found = best_offsets([Load(model)], greens, tries[0])
    assert found[0] == tries[0][0]
    assert model.delay(greens, found) < min(model.delay(greens, offsets) for offsets in tries)


@pytest.mark.parametrize(
    ("offsets", "up", "down"),
    [([0, 30, 0], 25, 25), ([0, 35, 0], 20, 20), ([0, 30, 50], 15, 15), ([0, 0, 0], 0, 0)],
)
def test_bands_where_signals_are_half_a_cycle_apart(offsets, up, down):
    model, offsets = platoons(street([30, 30], west=300))[0], np.array(offsets, float)
    assert main_corridor(model, offsets) == [0, 1, 2]
    widths = [Direction.along(model, offsets, way).bandwidth for way in ([0, 1, 2], [2, 1, 0])]
    assert widths == pytest.approx([up, down], abs=0.05)
