"""The two methods on the paper's problem, each from a starting plan to a result."""

from dataclasses import replace
from threading import Event

import numpy as np

from reservecap._util.errors import InputError
from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.model import Model
from reservecap.design import harmony
from reservecap.design.baselines import equal_splits
from reservecap.design.gradient import ROUTE_ROUNDS, best_plan
from reservecap.design.least_delay import least_delay
from reservecap.design.reserve import reserve, reserve_with_all_routes
from reservecap.network import Network
from reservecap.network.digits import Digits
from reservecap.results import Result

NO_BETTER = "No plan better than today's was found."


def starting_point(model: Model) -> Equilibrium:
    """Today's plan, or else equal splits, at its reserve capacity and with its routes."""
    today = model.signals.today
    return reserve_with_all_routes(model, equal_splits(model.signals) if today is None else today)


def by_gradient(
    network: Network, start: Equilibrium, seed: int, starts: int, whole: bool, stop: Event
) -> Result:
    """The gradient method's plan, or the starting plan if that is legal and carries more."""
    state, ideal, priced = best_plan(start.model, seed, starts, whole, stop)
    notes = []
    # The starting plan has one μ, on the routes that it generates.
    if not state.model.signals.faults(start.greens) and start.mu > state.mu * (1 + 1e-9):
        if not (whole and (start.greens % 1).any()):
            state = start
        elif state.model.signals.today is not None:
            notes.append(
                f"Today's plan carries more, μ = {Digits.of(network).mu(start.mu)}, but not in "
                "whole seconds. Ask for continuous greens to improve on it."
            )
    if np.array_equal(state.greens, state.model.signals.today):  # type: ignore[arg-type]
        notes.append(NO_BETTER)
    found = max(ideal.mu, state.mu) if ideal.model is state.model else ideal.mu
    return Result(network, "gradient", state, tuple(notes), continuous_mu=found, _priced=priced)


def by_harmony(
    network: Network,
    start: Equilibrium,
    parameters: harmony.Harmony,
    seed: int,
    whole: bool,
    stop: Event,
) -> Result:
    """Harmony Search's best plan at the μ that it really carries."""
    model, found = start.model, None
    for _ in range(ROUTE_ROUNDS):
        greens, history = harmony.search(model, parameters, seed, whole, stop)
        state = reserve_with_all_routes(model, greens)
        if found and stop.is_set() and reserve(state.model, found[0].greens).mu > state.mu:
            state, history = found  # an interrupted repeat has not caught up
        if state.model is model or stop.is_set():
            break
        model, found = state.model, (state, history)
    notes, last = [], history.iloc[-1]
    if last.penalty > 1e-12 * last.best or last.mu > state.mu * (1 + 1e-6):
        notes.append(
            f"The search's best harmony, μ = {last.mu:.4f}, is over capacity. "
            f"Its plan really carries μ = {state.mu:.4f}."
        )
    if model.signals.today is not None and start.mu > state.mu:
        notes.append(f"Today's plan carries more than this one: μ = {start.mu:.4f}.")
    return Result(network, "harmony", state, tuple(notes), _history=history)


def with_least_delay(best: Result, mu: float, whole: bool, stop: Event) -> Result:
    """In place of the best plan, the one with least delay that carries `mu`."""
    if mu > best.mu:
        raise InputError(
            f"No plan was found that carries the required μ = {mu:g}. {best.summary} "
            "Require no more than that."
        )
    safe = state = best.equilibrium
    while safe.mu >= mu:
        greens = least_delay(safe, mu, whole, stop).greens
        if (closed := reserve_with_all_routes(safe.model, greens)).mu >= mu:
            state = closed
            break
        safe = reserve(closed.model, safe.greens)
    note = (
        f"This is the plan of least delay found that carries μ = {mu:g}; the best for capacity "
        f"carries {Digits.of(best.network).mu(best.mu)}."
    )
    return replace(
        best,
        method="least delay",
        equilibrium=state,
        notes=(note,),
        _priced=[],
        strongest=best.equilibrium,
    )
