"""Exact derivatives of an equilibrium, with drivers re-routing.

Differentiating x = load(t(x, p), μ) for a parameter p of the link times gives

    (I + K·diag(t′))·dx = −K·(∂t/∂p)·dp + (x/μ)·dμ.

For one quantity f(x), a single solve with that matrix (the adjoint) gives its derivative by μ,
every green, every cycle and every saturation flow at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservecap.equilibrium import Equilibrium
from reservecap.linktime import link_derivatives
from reservecap.logit import reroute, settle

EXACT = 1e-10


class Gradient(NamedTuple):
    """The derivatives of one quantity."""

    mu: float
    green: NDArray  # of each stage, the cycle held: a second won from the intergreens
    cycle: NDArray  # of each junction, the greens held: a second more of intergreen
    saturation_flow: NDArray  # of each link
    plan: NDArray  # by each green, which lengthens its cycle as well
    time: NDArray  # by a second added to each link


def _settle(state: Equilibrium, push: NDArray, accuracy: float) -> NDArray:
    loading = (state.model.choices, state.mu, state.model.alpha, state.choice_flow)
    return settle(*loading, state.flow, state.slope, push, accuracy)


def flow_by_mu(state: Equilibrium, accuracy: float = EXACT) -> NDArray:
    """dx/dμ for every link."""
    return _settle(state, state.flow / state.mu, accuracy)


def gradient(
    state: Equilibrium,
    by_flow: NDArray,
    by_time: NDArray | float = 0.0,
    by_log_capacity: NDArray | float = 0.0,
    accuracy: float = EXACT,
) -> Gradient:
    """The total derivatives of a quantity, from its partial ones by each link's values."""
    model, links, signals = state.model, state.links, state.model.signals
    by_flow = by_flow + by_time * state.slope
    push = reroute(model.choices, state.mu, model.alpha, state.choice_flow, by_flow)
    deterred = _settle(state, push, accuracy)  # what a second on each link takes off the quantity
    by_share, by_cycle, by_saturation = (by_time - deterred) * link_derivatives(links, state.flow)
    by_green = (by_share + by_log_capacity / links["share"]) / links["cycle"].clip(1e-9)
    green = signals.served_by @ by_green
    at, junctions = signals.link_junction + 1, len(signals.junctions)
    cycle = np.bincount(at, by_cycle - by_green * links["share"], junctions + 1)[1:]
    return Gradient(
        mu=float((by_flow - state.slope * deterred) @ state.flow) / state.mu,
        green=green,
        cycle=cycle,
        saturation_flow=by_saturation + by_log_capacity / links["saturation_flow"],
        plan=green + cycle[signals.junction],
        time=by_time - deterred,
    )


def usage_gradient(state: Equilibrium, weights: NDArray, accuracy: float = EXACT) -> Gradient:
    """The derivatives of Σ weight·usage over the links."""
    by_flow = weights / (state.capacity * state.model.max_saturation)
    return gradient(state, by_flow, 0.0, -weights * state.usage, accuracy)


def delay_gradient(state: Equilibrium, accuracy: float = EXACT) -> Gradient:
    """The derivatives of total delay, in vehicle-hours per hour."""
    wait = state.time - state.links["free_time"]
    return gradient(state, wait / 3600, state.flow / 3600, 0.0, accuracy)
