"""The platoon model against closed forms. The street has 600 veh/h and 25 s of green in 60."""

import numpy as np
import pytest

import reservecap as rc
from reservecap.design.coordination.profiles import disperse
from tests.design.coordination.cases import platoons, street


def wait_at_second_signal(network, offsets, dispersion=0.0):
    """The seconds that the mean vehicle queues there, overflow apart."""
    model, greens = platoons(network, dispersion)
    link = network.links["link"].tolist().index("eJ1")
    hours = model.link_delays(greens, np.array(offsets, float)) - model.steady_delays(greens)
    return hours[link] * 3600 / 600


def test_dispersion_is_robertsons_recurrence_run_for_ever():
    leaving, lag, smoothing = np.random.default_rng(0).random(40), 53, 0.07
    arriving = np.zeros(40 * 50 + lag)
    for i in range(40 * 50):
        arriving[i + lag] = smoothing * leaving[i % 40] + (1 - smoothing) * arriving[i + lag - 1]
    found = np.zeros(40)
    disperse(leaving, float(lag), smoothing, 1.0, found)
    assert found == pytest.approx(arriving[40 * 49 : 40 * 50], abs=1e-12)


def test_a_lag_between_steps_keeps_the_vehicles_and_their_mean_time():
    leaving, found = 1.0 * (np.arange(240) == 3), np.zeros(240)
    disperse(leaving, 10.4, 1 / (1 + 2.5), 0.5, found)
    assert found.sum() == pytest.approx(0.5)
    assert np.average(np.arange(240), weights=found) == pytest.approx(3 + 10.4 + 2.5)


@pytest.mark.parametrize("mu", [0.5, 1.2, 1.6])
def test_without_offsets_the_delay_is_that_of_the_link_times(mu):
    network = street([20, 35], west=400)
    model, greens = platoons(network, mu=mu)
    assert model.delay(greens) == pytest.approx(rc.assign(network, mu).delay, rel=1e-9)


def test_a_platoon_that_meets_its_green_does_not_wait():
    assert wait_at_second_signal(street([20]), [0, 20]) == pytest.approx(0, abs=1e-9)


def test_a_platoon_that_meets_red_waits_as_its_cumulative_curves_say():
    # Of ten vehicles, 8.75 leave the queue in 17.5 s and 1.25 follow in the last 7.5 s of green.
    # All arrive on red, and leave in the 20 s from second 30.
    arrival = (8.75 * 17.5 / 2 + 1.25 * (17.5 + 7.5 / 2)) / 10
    assert wait_at_second_signal(street([20]), [0, 50]) == pytest.approx(40 - arrival, abs=0.01)


def test_only_the_difference_of_offsets_matters_and_only_within_a_cycle():
    network = street([20], west=300)
    waits = [wait_at_second_signal(network, o, 0.25) for o in ([0, 33], [-50, -17], [7.5, 160.5])]
    assert waits == pytest.approx([waits[0]] * 3)


def test_a_long_road_or_another_cycle_or_no_offset_gives_websters_even_arrivals():
    webster = 60 * (35 / 60) ** 2 / (2 * (1 - 600 / 1800))
    near = street([20])
    slower = near.replace(plan=near.plan.assign(green=[26, 25, 25, 25]))
    assert wait_at_second_signal(near, [np.nan, 20]) == pytest.approx(webster)
    assert wait_at_second_signal(slower, [0, 20]) == pytest.approx(webster)
    assert wait_at_second_signal(street([20000]), [0, 20], 0.25) == pytest.approx(webster, rel=0.01)


def test_a_short_road_blocks_the_vehicles_that_it_cannot_hold():
    # 3.7 × 4 s is 15 steps of half a vehicle, and a green sends ten.
    model, greens = platoons(street([4]), 0.0)

    def blocked(offset):
        return model.profiles(greens, np.array([0.0, offset])).costs[:, 1].sum()

    assert blocked(4) == pytest.approx(0, abs=1e-9)
    assert blocked(34) == pytest.approx((10 - 7.5) * 60)
