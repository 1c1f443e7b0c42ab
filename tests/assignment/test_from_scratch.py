"""Networks with many times the traffic that they can carry."""

import numpy as np
import pytest

import reservecap as rc
from reservecap.assignment.from_scratch import from_scratch
from reservecap.assignment.model import Model
from reservecap.assignment.solvers import solve, with_all_routes


def solved(network, mu, tolerance=1e-6):
    model = Model.build(network)
    return from_scratch(model, model.signals.today, mu, tolerance, 500)


def logit_residual(state):
    """From the definition, with a dense matrix."""
    uses, pair = state.routes.incidence.toarray(), state.routes.pair
    time = uses @ state.cost
    least = np.minimum.reduceat(time, state.routes.first[:-1])
    pull = np.exp(-state.model.alpha * (time - least[pair]))
    share = pull / np.bincount(pair, pull)[pair]
    return abs(state.mu * state.model.demand[pair] * share @ uses - state.flow).max()


def test_ordinary_congestion_gathers_routes_until_none_is_new():
    state, notes = solved(rc.town(16), 3)
    plain = with_all_routes(solve(Model.build(rc.town(16)), state.greens, 3))
    assert not notes and state.model.grown(state.cost) is state.model
    np.testing.assert_array_equal(state.flow, plain.flow)


def test_heavy_overload_borrows_the_deterministic_routes():
    town = rc.town(100).replace(delay="bpr")
    state, notes = solved(town, 20)
    assert state.converged and "all but deterministic" in notes[0]
    assert logit_residual(state) < 1e-5 and state.relative_gap < 1e-3
    sharp = rc.assign(town.replace(route_choice="deterministic"), 20).links["flow"]
    assert abs(state.flow - sharp).sum() < 0.01 * sharp.sum()


def test_a_residual_that_rounding_leaves_is_owned_up_to():
    town = rc.town(9).replace(delay="bpr")
    state, notes = solved(town, 500)
    assert state.converged and f"{state.residual:.2g} veh/h" in notes[1]
    assert 1e-6 < state.residual < 1e-6 * state.flow.max()
    with pytest.raises(rc.ConvergenceError):
        solved(town, 500, tolerance=1e-7)[0].checked()
