"""Every plan that a refinement can reach is legal."""

import numpy as np
import pytest

import reservecap as rc

pytest.importorskip("sumolib", reason="needs the sumo extra")

from reservecap.design.coordination.platoons import Platoons
from reservecap.sumo.refine.timings import Timing, Timings


@pytest.mark.parametrize("rule", ["free", "common cycle", "kept offsets"])
def test_a_random_walk_meets_only_legal_plans_in_whole_seconds(paper, rule):
    state, rng = rc.optimize(paper, starts=1).equilibrium, np.random.default_rng(0)
    signals = state.model.signals
    signals = signals.with_common_cycle() if rule == "common cycle" else signals
    today = Timing.of(state.greens, np.arange(len(signals.junctions), dtype=float))
    space = Timings(signals, Platoons(state).neighbours()[0], today, True, rule == "kept offsets")
    walk = [space.of(state.greens, None)]
    for _ in range(400):
        walk.append(space.near(walk[-1], rng, 2.0))
    walk += [space.far(timing, rng) for timing in walk[::8]]
    for timing in walk:
        assert not signals.faults(np.array(timing.greens))
        assert not (np.r_[timing.greens, timing.offsets] % 1).any()
    assert len({tuple(space.cycles(timing)) for timing in walk}) > 10
    assert all(timing.offsets == today.offsets for timing in walk) == (rule == "kept offsets")
