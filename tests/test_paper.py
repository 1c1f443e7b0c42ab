"""The paper's printed numbers against the model. They are typed here from the paper itself."""

import numpy as np
import pandas as pd
import pytest

import reservecap as rc

FLOWS = [833, 540, 833, 675, 741, 203, 540, 557, 141, 557, 579, 294]
FLOWS += [524, 916, 917, 768, 481, 410, 733, 1502, 1232, 1455, 974]
SATURATIONS = [49, 59, 63, 59, 70, 40, 72, 63, 48, 89, 91, 27]
SATURATIONS += [87, 80, 85, 96, 93, 58, 86, 97, 98, 91, 67]


def test_table_1_is_the_printed_matrix():
    nan = np.nan
    printed = [
        [nan, 250, 700, 30, 200],
        [40, 20, 200, 130, 900],
        [400, 250, nan, 0, 100],
        [300, 130, 0, nan, 20],
        [550, 450, 170, 60, 20],
    ]
    table = rc.paper.table1()
    assert (list(table.index), list(table.columns)) == (list("ACDEG"), list("ABDEF"))
    np.testing.assert_array_equal(table, printed)
    assert (table.sum().sum(), table.count().sum()) == (rc.paper.DEMAND, rc.paper.PAIRS)


def test_table_2_is_the_printed_one():
    printed = (
        "1 1 1 2000, 1 2 1 1600, 1 16 10 2900, 1 19 10 1500, 2 3 10 3200, 2 15 15 2600, "
        "2 23 15 3200, 3 4 15 3200, 3 14 20 3200, 3 20 1 2800, 4 5 20 1800, 4 6 20 1850, "
        "4 10 10 2200, 4 11 1 2000, 4 12 1 1800, 4 13 1 2200, 5 8 15 1850, 5 9 15 1700, "
        "5 17 10 1700, 5 21 15 3200, 6 7 10 1800, 6 18 15 1700, 6 22 1 3600"
    )
    assert ", ".join(" ".join(map(str, row)) for row in rc.paper.table2().to_numpy()) == printed


def test_table_3_sets_a_result_under_the_published_plan(paper):
    table = rc.paper.table3(again=rc.capacity(paper))
    published, again = table.loc["published"], table.loc["again"]
    assert published.loc["5"].tolist() == [1.164, 115, 20, 35, 45]
    assert published["stage 3"].isna().tolist() == [True, True, True, False, False, True]
    # The printed cycles are those that the printed greens give.
    pd.testing.assert_frame_equal(published.drop(columns="mu"), again.drop(columns="mu"))
    assert again["mu"].to_numpy() == pytest.approx(1.18345, abs=5e-6)


def test_the_published_plan_gives_table_4():
    table = rc.paper.table4()
    assert table["link"].tolist() == [str(link) for link in range(1, 24)]
    assert table["published_flow"].tolist() == FLOWS
    assert table["published_saturation"].tolist() == SATURATIONS
    assert table["flow"].to_numpy() == pytest.approx(FLOWS, abs=1.5)
    assert table["flow_error"].to_numpy() == pytest.approx(table["flow"] - FLOWS)
    assert table["saturation"].round().tolist() == SATURATIONS


def test_the_papers_own_solver_gives_table_4_too(paper):
    table = rc.paper.table4(rc.assign(paper, 1.164, solver="pfe"))
    assert table["flow"].to_numpy() == pytest.approx(FLOWS, abs=1.5)


def test_route_generation_finds_exactly_the_fitted_routes(paper):
    found = rc.assign(paper.replace(routes=None), 1.164, solver="pfe").routes
    assert sorted(found["links"]) == sorted(paper.routes["links"])


def test_table_4_shows_a_model_that_does_not_fit(paper):
    table = rc.paper.table4(rc.assign(paper.replace(alpha="1/min"), 1.164))
    assert table["flow_error"].abs().max() > 20


def test_table_4_refuses_another_network():
    with pytest.raises(rc.InputError, match="paper's network"):
        rc.paper.table4(rc.assign(rc.town(2)))


def test_the_median_of_30_seeds_is_at_least_1_22():
    defaults = rc.Harmony()
    settings = defaults.memory_size, defaults.memory_rate, defaults.pitch_rate, defaults.iterations
    assert settings == (30, 0.9, 0.1, 100_000)
    runs = rc.paper.harmony_runs()
    assert runs["seed"].tolist() == list(range(30))
    assert runs["mu"].median() >= 1.22
    assert runs["mu"].nunique() > 10
    assert runs["residual"].max() <= 1e-6
    pd.testing.assert_series_equal(rc.paper.harmony_runs([7]).iloc[0], runs.iloc[7].rename(0))


def test_runs_report_what_a_plan_carries_when_the_penalty_is_too_weak():
    runs = rc.paper.harmony_runs(2, penalty=1e-5, iterations=500)
    assert (runs["penalty"] > 0).all()
    assert (runs["mu"] < runs["search_mu"]).all()
    assert runs["z"].to_numpy() == pytest.approx(1 / runs["search_mu"] + runs["penalty"])


@pytest.mark.parametrize("seeds", [0, 2.5, [-1]])
def test_bad_seeds_are_refused(seeds):
    with pytest.raises(rc.InputError, match="seed"):
        rc.paper.harmony_runs(seeds)
