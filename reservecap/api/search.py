"""What surrounds a search: its starting routes, and today's plan as a floor."""

from dataclasses import dataclass, field, replace
from threading import Event

import numpy as np

from reservecap._util.errors import InputError
from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.model import Model
from reservecap.design import harmony
from reservecap.design.baselines import equal_splits
from reservecap.design.gradient import ROUTE_ROUNDS, best_plan
from reservecap.design.least_delay import least_delay
from reservecap.design.options import Options
from reservecap.design.reserve import reserve, reserve_with_all_routes
from reservecap.design.shadow_prices import FULL
from reservecap.network import Network
from reservecap.network.signals import Signals
from reservecap.results import Result


@dataclass(frozen=True)
class Search:
    """What `optimize` was asked. `dataclasses.replace` gives a search for another goal."""

    network: Network
    model: Model  # under the rules that the user set
    method: str
    parameters: harmony.Harmony
    seed: int
    starts: int
    whole: bool
    required_mu: float | None
    stop: Event
    options: Options = field(default_factory=Options)

    def run(self, signals: Signals | None = None) -> Result:
        """The best greens, under the user's rules or under the narrower ones of `signals`."""
        network, whole, stop = self.network, self.whole, self.stop
        start = starting_point(replace(self.model, signals=signals or self.model.signals))
        if not self.model.signals.junctions:
            return Result(network, self.method, start, ("There are no signals to retime.",))
        if self.method == "harmony":
            return by_harmony(network, start, self.parameters, self.seed, whole, stop)
        best = by_gradient(network, start, self.seed, self.starts, whole, stop)
        if self.required_mu is None:
            return best
        return with_least_delay(best, self.required_mu, whole, stop)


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
        f"carries {best.mu:.4f}."
    )
    return replace(best, method="least delay", equilibrium=state, notes=(note,), _priced=[])


def unsignalled(result: Result) -> list[str]:
    """A note if the limit is on a link that has no signal."""
    state = result.equilibrium
    ids = result.network.links["link"]
    full = (state.usage > FULL) | ids.isin(result.bottlenecks["link"]).to_numpy()
    names = ids[full & (state.model.signals.link_junction < 0)].tolist()
    if not names:
        return []
    which = f"link {names[0]} has" if len(names) == 1 else f"links {', '.join(names[:5])} have"
    return [f"The bottleneck {which} no signal, so no timing can give it more capacity."]
