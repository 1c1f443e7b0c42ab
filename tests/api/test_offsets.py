import json

import numpy as np
import pytest

import reservecap as rc
from tests.cases import crossroads, network
from tests.design.coordination.cases import street, timed


def optimize(network, **options):
    return rc.optimize(network, starts=1, **options)


def offsets(plan):
    return plan.groupby("junction", sort=False)["offset"].first().tolist()


def cycles(plan):
    return plan.groupby("junction", sort=False)["cycle"].first().tolist()


def noted(result, text):
    return any(text in note for note in result.notes)


@pytest.fixture(scope="module")
def arterial():
    return street([25, 15], west=400, side=[300, 150, 250], offsets=[0, 0, 0])


@pytest.fixture(scope="module")
def best(arterial):
    return optimize(arterial)


def test_tables_get_offsets_only_when_they_have_them_or_ask():
    plain = street([20])
    free, common = optimize(plain), optimize(plain, common_cycle=True)
    assert "offset" not in free.plan and "coordination" not in free.to_dict()
    assert "offset" not in common.plan and "offset" in optimize(plain, offsets=True).plan
    timed = optimize(plain, common_cycle=True, offsets=True)
    assert common.plan.equals(timed.plan.drop(columns="offset")) and timed.mu == common.mu


def test_the_plan_is_legal_and_its_figures_hold_from_scratch(arterial, best):
    assert not best.equilibrium.model.signals.faults(best.equilibrium.greens)
    assert rc.capacity(arterial, plan=best.plan).mu == pytest.approx(best.mu, rel=1e-6)
    # The first junction is the busiest, and has 110 s of green in the longest cycle.
    assert 0.99 * (1800 * 109.5 / 120 / 900) < best.mu <= best.upper_bound
    figures = best.coordination
    assert rc.assign(arterial, plan=best.plan).platoon_delay == pytest.approx(figures["delay"])
    assert rc.assign(arterial).platoon_delay == pytest.approx(figures["todays_delay"])
    assert figures["delay_without_offsets"] == pytest.approx(best.base_delay)
    assert figures["delay"] < figures["delay_without_offsets"]


def test_near_signals_share_a_cycle_and_a_far_one_keeps_its_own():
    found = optimize(street([15, 900], side=[500, 400, 60]), offsets=True)
    (group,), (first, second, far) = found.coordination["groups"], cycles(found.plan)
    assert group == {"junctions": ["J0", "J1"], "cycle": first}
    assert first == second > far


def test_signals_that_could_block_each_other_share_a_cycle():
    apart = street([3], side=[600, 60], spare_time="least_delay")
    assert len(set(cycles(optimize(apart).plan))) == 2
    assert len(set(cycles(optimize(apart, offsets=True).plan))) == 1


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_offsets_survive_saving_and_solving(arterial, best, tmp_path, name):
    rc.save(arterial.replace(plan=best.plan), tmp_path / name)
    loaded, expected = rc.load(tmp_path / name), offsets(best.plan)
    assert any(expected)
    for result in rc.capacity(loaded), rc.assign(loaded), optimize(loaded, keep_offsets=True):
        assert offsets(result.plan) == expected
    best.save(tmp_path / "out")
    saved = json.loads((tmp_path / "out" / "result.json").read_text())
    assert [row["offset"] for row in saved["plan"][::2]] == expected


def test_kept_offsets_keep_their_cycle_and_an_empty_one_frees_its_junction():
    found = optimize(street([20, 20], offsets=[5, 25, np.nan]), keep_offsets=True)
    assert offsets(found.plan) == pytest.approx([5, 25, np.nan], nan_ok=True)
    assert cycles(found.plan)[:2] == [60, 60] != cycles(found.plan)[1:]
    assert noted(found, "offsets are kept")


def test_minimum_greens_and_kept_cycles_leave_only_the_offsets(arterial):
    found = optimize(arterial, plan=arterial.plan.assign(min_green=25), keep_cycles=True)
    assert found.plan["green"].tolist() == [25] * 6
    assert found.coordination["delay"] < 0.9 * found.coordination["todays_delay"]


def test_a_required_mu_is_carried_with_less_delay(arterial, best):
    found = optimize(arterial, required_mu=1.5)
    assert rc.capacity(arterial, plan=found.plan).mu >= 1.5
    assert found.coordination["delay"] < best.coordination["delay"]


@pytest.mark.parametrize("greens", [(31, 19), (34, 16)])
def test_the_delay_limit_counts_the_green_wave_that_runs_today(greens):
    wave = street([30, 30], west=600, greens=greens, offsets=[0, 30, 0], delay_limit="today")
    found, today = optimize(wave), rc.assign(wave)
    again = rc.assign(wave, plan=found.plan)
    assert again.platoon_delay <= today.platoon_delay * (1 + 1e-6)
    assert again.delay <= today.delay * (1 + 1e-6)
    assert found.mu >= rc.capacity(wave).mu * (1 - 1e-6)
    assert optimize(wave, delay_limit="none").coordination["delay"] > today.platoon_delay


def test_a_limit_that_no_legal_plan_keeps_is_said():
    rules = {"delay_limit": "today", "min_cycle": 100}
    wave = street([30, 30], west=600, greens=(33, 17), offsets=[0, 30, 0], **rules)
    found = optimize(wave)
    assert min(cycles(found.plan)) >= 100 and noted(found, "more delay than today's")


def test_a_side_street_that_caps_mu_does_not_shorten_the_cycles():
    wide = street([20], west=300, spare_time="least_delay")
    links = wide.links.set_index("link")
    links.loc["outJ0", "saturation_flow"] = 330
    found = optimize(wide.replace(links=links.reset_index()), offsets=True)
    assert found.mu == pytest.approx(1.1)
    assert rc.capacity(wide, plan=found.plan).mu > 0.985 * optimize(wide).mu


@pytest.mark.parametrize(
    "options",
    [
        {"growth": "pair"},
        {"growth": "destination"},
        {"equity": 1.3},
        {"budget": 300},
        {"max_toll": 30},
    ],
    ids=str,
)
def test_other_design_problems_keep_their_answers(options):
    today = street([20], west=400, side=[300, 150], offsets=[0, 0])
    found = optimize(today, **options)
    tables = {k: found.extras.get(k) for k in ("multipliers", "expansions", "tolls")}
    again = rc.capacity(today, plan=found.plan, equity=options.get("equity"), **tables)
    assert again.mu == pytest.approx(found.mu, rel=1e-4) and "offset" in found.plan
    assert found.coordination["todays_delay"] == pytest.approx(rc.assign(today).platoon_delay)


@pytest.mark.parametrize("route_choice", ["logit", "deterministic"])
def test_drivers_who_choose_routes_get_less_delay_for_nearly_all_the_capacity(route_choice):
    town = rc.town(4, route_choice=route_choice)
    free, found = optimize(town), optimize(town, offsets=True)
    assert found.mu >= 0.99 * free.mu and found.coordination["delay"] < free.base_delay


def test_harmony_search_gets_offsets_too(arterial):
    found = rc.optimize(arterial, "harmony", iterations=200)
    assert "offset" in found.plan and len(found.history)


def test_one_signal_has_nothing_to_coordinate():
    found = optimize(crossroads(), offsets=True)
    assert "offset" not in found.plan and noted(found, "offsets change nothing")
    road = network([("a", "O", "D", 10, 900)], [("O", "D", 300)])
    assert optimize(road, offsets=True).mu == pytest.approx(3)


def test_an_offset_may_stand_on_one_row_but_not_differ_between_rows(arterial):
    plan = timed(arterial.plan, [0, 10, 20])
    once = plan.assign(offset=plan["offset"].where(plan["stage"] == "side"))
    assert offsets(rc.capacity(arterial, plan=once).plan) == [0, 10, 20]
    with pytest.raises(rc.InputError, match=r"junction .?J1.? an offset of 10 s"):
        arterial.replace(plan=plan.assign(offset=[0, 0, 10, 11, 20, 20]))


def test_offsets_cannot_be_chosen_and_kept(arterial):
    with pytest.raises(rc.InputError, match="both chosen and kept"):
        optimize(arterial, offsets=True, keep_offsets=True)
