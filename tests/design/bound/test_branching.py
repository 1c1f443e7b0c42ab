"""Branching against brute force, and its pruning against equilibria that it must not lose."""

from dataclasses import replace
from threading import Event

import numpy as np
import pytest

import reservecap as rc
from reservecap._util.highs import Programme, SolverError
from reservecap.assignment.model import Model
from reservecap.assignment.solvers import solve
from reservecap.design.bound import branching, region
from reservecap.design.bound.cells import Cells
from reservecap.design.bound.region import Region
from reservecap.design.bound.share_limits import Rivals
from reservecap.design.repair import legal
from reservecap.design.reserve import reserve
from tests.cases import crossroads, network, two_bridges, whole_second_plans

SETTINGS = [
    {},
    {"delay": "bpr"},
    {"max_saturation": 0.85},
    {"max_saturation": 1.2},
    {"alpha": "1/s"},
    {"period": 60},
]


def three_ways(seed):
    """A junction of three stages with overlaps, a road with no signal, and a very long detour."""
    rng = np.random.default_rng(seed)
    a, b, c, free = rng.integers([1400, 1400, 1400, 150], [2200, 2200, 2200, 400])
    links = [("a", "O", "J", 20, a), ("b", "O", "J", 30, b), ("c", "S", "J", 5, c)]
    links += [("out", "J", "D", 5, None), ("free", "O", "D", 60, free, 1, 0.5 + seed)]
    links += [("far", "O", "D", 2000, None)]
    stages = [("J", "1", "a", 1, 2), ("J", "2", "a", 0.4, 0), ("J", "2", "b", 1, 0)]
    stages += [("J", "3", "c", 1, 0)]
    routes = [("O", "D", r) for r in ("a out", "b out", "free", "far")] + [("S", "D", "c out")]
    demand = [("O", "D", 700), ("S", "D", rng.integers(200, 500))]
    alpha = ["1/s", "1/min", "10/h"][seed % 3]
    return network(links, demand, stages, (), routes, alpha=alpha, min_cycle=36, max_cycle=44)


def every_plan(model):
    plans = [g for g in whole_second_plans(model.signals) if not model.signals.faults(g)]
    return sorted((reserve(model, g) for g in plans), key=lambda state: state.mu)


def small(case):
    if case == 11:
        roads = two_bridges(case, min_cycle=33, max_cycle=34)
        return Model.build(roads.replace(stages=roads.stages.assign(start_up_loss=[3, 1, 2, 4])))
    if case >= 8:
        return Model.build(three_ways(case - 8))
    if case >= 6:
        model = Model.build(two_bridges(case, min_cycle=30, max_cycle=36))
        return replace(model, signals=model.signals.with_common_cycle())
    return Model.build(two_bridges(case, min_cycle=33, max_cycle=34, **SETTINGS[case]))


@pytest.mark.parametrize("case", range(12))
def test_from_the_worst_plan_branching_finds_the_best_of_brute_force(case, monkeypatch):
    states = every_plan(small(case))
    if case % 2:  # cells of many plans, as on a large network, and the order that saves memory
        monkeypatch.setattr(region, "CELLS", (3, 3))
        monkeypatch.setattr(branching, "MAX_CELLS", 10)
    best, bound, nodes = branching.branch(states[0], 2 * states[-1].mu, True, 600, Event())
    assert states[0].mu * 1.01 < best.mu <= states[-1].mu <= bound <= best.mu * 1.0001
    assert not best.model.signals.faults(best.greens) and not (best.greens % 1).any()
    assert nodes < len(states)


@pytest.mark.parametrize("case", range(12))
def test_a_region_keeps_every_equilibrium_within_capacity(case, paper):
    """Follow the cuts down to a plan drawn at random: no step may rule it out."""
    rng, whole = np.random.default_rng(case), case % 4 < 2
    roads = paper.replace(**{"alpha": ["1/h", "1/min"][case % 2], **SETTINGS[case % 6]})
    model = Model.build(roads if case < 6 else three_ways(case % 3).replace(**SETTINGS[case % 6]))
    signals = model.signals.in_whole_seconds() if whole else model.signals
    greens = signals.random_plan(rng)
    greens = legal(signals, greens if case > 5 else 0.9 * signals.today + 0.1 * greens, whole)
    state = reserve(model, greens)
    state = solve(model, greens, state.mu * (1 - 1e-6), state)

    def holds(part):
        own = np.split(greens, signals.first[1:-1])
        ranges = (part.mu, part.route_flow, part.flow, part.time)
        values = (state.mu, state.route_flow, state.flow, state.cost)
        return all(
            ((cells.low <= g + 1e-9) & (g <= cells.high + 1e-9)).all(1).any()
            for cells, g in zip(part.cells, own, strict=False)
        ) and all(
            (low - 1e-5 <= value).all() and (value <= high + 1e-5).all()
            for (low, high), value in zip(ranges, values, strict=True)
        )

    part = Region.of_all(model, Cells.of_all(model, signals, whole), state.mu * 1.001)
    part = replace(part, mu=part.mu.clip(state.mu * (1 - 1e-6)))
    for step in range(6):
        left, point = branching._shrunk(part, model, Rivals(model), lambda: 600)
        assert holds(left)
        misfits = [branching._misfits(cells, point, model) for cells in left.cells]
        if not (parts := branching._parts(part, left, point, misfits, model)):
            break
        part = next(filter(holds, parts))
        if step == 1:  # narrow ranges are where a wrong inequality would show
            near = state.route_flow * [[0.99], [1.01]] + [[0], [1e-6]]
            part = replace(part, route_flow=region.meet(part.route_flow, near))


def test_continuous_greens_reach_the_closed_form():
    model = Model.build(crossroads().replace(routes=rc.capacity(crossroads()).routes))
    best, bound, _ = branching.branch(reserve(model, model.signals.today), 3, False, 600, Event())
    assert best.mu <= (110 / 120) / (600 / 1800 + 300 / 1500) <= bound <= best.mu * 1.0001


def test_the_proof_does_not_rest_on_the_solver(monkeypatch):
    states = every_plan(small(0))

    def broken(self):
        raise SolverError("HiGHS failed.")

    monkeypatch.setattr(Programme, "solve", broken)
    best, bound, _ = branching.branch(states[0], 2 * states[-1].mu, True, 600, Event())
    assert best.mu <= states[-1].mu <= bound <= best.mu * 1.0001


@pytest.mark.parametrize("checks", [1, 2, 5, 20, 60])
def test_a_bound_cut_short_at_any_point_holds(checks, paper):
    class Impatient(Event):
        asked = 0

        def is_set(self):
            self.asked += 1
            return self.asked > checks

    stop = Impatient()
    best, bound, _ = branching.branch(rc.capacity(paper).equilibrium, 1.34, True, 600, stop)
    assert best.mu <= 1.3023256 <= bound <= 1.34
    assert stop.asked <= checks + 12
