"""What surrounds a search: its starting routes, today's plan as a floor, the bound and notes."""

from dataclasses import replace
from threading import Event

import numpy as np

from reservecap import harmony
from reservecap.baselines import equal_splits
from reservecap.bound import upper_bound
from reservecap.delay import least_delay
from reservecap.equilibrium import Equilibrium
from reservecap.errors import InputError
from reservecap.explain import FULL
from reservecap.gradient import ROUTE_ROUNDS, best_plan
from reservecap.model import Model
from reservecap.network import Network
from reservecap.reserve import reserve, reserve_with_all_routes
from reservecap.results import Result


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
    if not state.model.signals.faults(start.greens):
        shared = reserve(state.model, start.greens)
        if shared.mu > state.mu:
            shared = reserve_with_all_routes(state.model, start.greens)
        if (rival := max(shared, start, key=lambda other: other.mu)).mu > state.mu * (1 + 1e-9):
            if whole and (start.greens % 1).any():
                if state.model.signals.today is not None:
                    notes.append(
                        f"Today's plan carries more, μ = {rival.mu:.4f}, but not in whole seconds. "
                        "Ask for continuous greens to improve on it."
                    )
            else:
                state = rival
    if np.array_equal(state.greens, state.model.signals.today):  # type: ignore[arg-type]
        notes.append("No plan better than today's was found.")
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
    today = model.signals.today
    if today is not None and (now := reserve(state.model, today).mu) > state.mu:
        notes.append(f"Today's plan carries more than this one: μ = {now:.4f}.")
    return Result(network, "harmony", state, tuple(notes), _history=history)


def with_bound(result: Result, stop: Event) -> Result:
    """The result with its upper bound, and a statement of what that is a bound over."""
    model = result._state.model
    signals = model.signals
    if not signals.junctions:
        return replace(result, upper_bound=result.mu, bound_over="this network on these routes")
    plans = "all legal plans"
    if len(signals.cycle_range()[0]) < len(signals.junctions):
        plans += " with a common cycle"
    if (signals.min_cycle == signals.max_cycle).all():
        plans += " at these cycles"
    routing = "any routes at all" if model.graph else "logit choice among the given routes"
    scope = f"{plans}, in whole seconds or not, with {routing}"
    return replace(result, upper_bound=upper_bound(result._state, stop), bound_over=scope)


def with_least_delay(best: Result, mu: float, whole: bool, stop: Event) -> Result:
    """In place of the best plan, the one with least delay that carries `mu`."""
    if mu > best.mu:
        raise InputError(
            f"No plan was found that carries the required μ = {mu:g}. {best.summary} "
            "Require no more than that."
        )
    safe = state = best._state
    while safe.mu >= mu:
        greens = least_delay(safe, mu, whole, stop).greens
        if (closed := reserve_with_all_routes(safe.model, greens)).mu >= mu:
            state = closed
            break
        safe = reserve(closed.model, safe.greens)
    note = (
        f"This is the plan of least delay found that carries μ = {mu:g}; the best for capacity "
        f"carries {best.mu:.4f}."
    )
    return replace(best, method="least delay", _state=state, notes=(note,), _priced=[])


def route_caveats(result: Result, fresh: Model) -> list[str]:
    """Notes on how much the answer leans on the routes generated on the way to it."""
    if not fresh.graph or not fresh.signals.junctions:
        return []
    notes, alone = [], reserve_with_all_routes(fresh, result._state.greens)
    if alone.mu < 0.99 * result.mu:
        notes.append(
            f"μ holds on this result's {len(result._state.model.routes):,} routes, gathered over "
            f"the search. On the {len(alone.model.routes):,} that this plan generates by itself, "
            f"it carries {alone.mu:.4f}. Keep the routes with the plan."
        )
    if result.mu < 0.9:
        notes.append(
            "Routes were generated at the reserve capacity. Today's demand lies well above it "
            "and drivers would find more, so the delay at today's demand may be overstated."
        )
    return notes


def unsignalled(result: Result) -> list[str]:
    """A note if the limit is on a link that has no signal."""
    state = result._state
    ids = result.network.links["link"]
    full = (state.usage > FULL) | ids.isin(result.bottlenecks["link"]).to_numpy()
    names = ids[full & (state.model.signals.link_junction < 0)].tolist()
    if not names:
        return []
    which = f"link {names[0]} has" if len(names) == 1 else f"links {', '.join(names[:5])} have"
    return [f"The bottleneck {which} no signal, so no timing can give it more capacity."]
