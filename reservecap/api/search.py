"""A search as `optimize` asks for it: the paper's problem first, then any further goals."""

from dataclasses import dataclass, field, replace
from threading import Event

import numpy as np

from reservecap.api.methods import (
    NO_BETTER,
    by_gradient,
    by_harmony,
    starting_point,
    with_least_delay,
)
from reservecap.api.options import no_solution, with_tables
from reservecap.assignment.model import Model
from reservecap.design import harmony
from reservecap.design.extended import best_design
from reservecap.design.feasible import carried, with_routes
from reservecap.design.least_delay import spend_spare_time
from reservecap.design.limits import Problem
from reservecap.design.options import Options
from reservecap.design.options.problem import build
from reservecap.design.reserve import reserve_with_all_routes
from reservecap.design.shadow_prices import FULL
from reservecap.design.variables import Point
from reservecap.network import Network
from reservecap.network.digits import Digits
from reservecap.network.signals import Signals
from reservecap.results import Result

NO_PLAN_WITHIN_DELAY = (
    "No plan under these rules has as little delay as today's, so this is the one with least."
)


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
        model = replace(self.model, signals=signals or self.model.signals)
        settings, retimed = self.network.settings, bool(model.signals.junctions)
        if self.method == "harmony" and retimed:
            start = starting_point(model)
            best = by_harmony(
                self.network, start, self.parameters, self.seed, self.whole, self.stop
            )
            unlimited = "Harmony Search seeks capacity alone, with no limit on delay."
            return best.adding(*[unlimited] * (settings.delay_limit == "today"))
        if self.required_mu is not None and retimed:
            return with_least_delay(self._plain(model), self.required_mu, self.whole, self.stop)
        best = self._most(model)
        if settings.spare_time == "least_delay" and retimed and not self.stop.is_set():
            best = self._beyond_side_streets(best, model)
        return best

    def _plain(self, model: Model) -> Result:
        """The answer to the paper's problem."""
        start = starting_point(model)
        if not model.signals.junctions:
            return Result(self.network, self.method, start, ("There are no signals to retime.",))
        return by_gradient(self.network, start, self.seed, self.starts, self.whole, self.stop)

    def _most(self, model: Model) -> Result:
        """The most capacity within every limit, with the time that it leaves well spent."""
        settings, options, signals = self.network.settings, self.options, model.signals
        limited = settings.delay_limit == "today" and signals.today is not None
        problem = build(options, model, self.network.links, limited and bool(signals.junctions))
        best = plain = self._plain(model)
        state = plain.equilibrium
        if settings.spare_time == "least_delay" and not options.named:
            best = self._tidied(plain, Problem())
        if not options.named and (
            not problem.limits or carried(problem, Point.of(best.equilibrium), state)
        ):
            return best
        found = best_design(problem, state, self.seed, self.starts, self.whole, self.stop)
        if found is None and not options.named:
            least = with_least_delay(plain, plain.mu / 100, self.whole, self.stop)
            return replace(least, notes=(NO_PLAN_WITHIN_DELAY,))
        if found is None or (found.plan.mu < 1 and (options.equity or 1) < 1):
            if self.stop.is_set():
                raise KeyboardInterrupt
            raise no_solution(options, plain)
        state, ideal, priced = found
        best = Result(
            self.network,
            "gradient",
            state,
            _priced=priced,
            strongest=None if options.named else plain.equilibrium,
            continuous_mu=max(ideal.mu, state.mu),
        )
        if np.array_equal(state.greens, signals.today) and not options.named:  # type: ignore[arg-type]
            best = best.adding(NO_BETTER)
        if settings.spare_time == "least_delay":
            best = self._tidied(best, problem)
        if options.named:
            return with_tables(best, problem, options, priced)
        most = Digits.of(self.network).mu(plain.mu)
        return best.adding(f"Delay may not exceed today's. Without that limit, μ would be {most}.")

    def _tidied(self, best: Result, problem: Problem) -> Result:
        """The result with the least delay that costs no capacity."""
        if not problem.retime or not len(best.equilibrium.greens):
            return best
        state = best.equilibrium
        greens = spend_spare_time(state, self.whole, self.stop).greens
        tidy = carried(problem, Point(state.model, greens, state.mu), state)
        tidy = tidy and with_routes(problem, tidy)
        if tidy is None or tidy.mu < state.mu * (1 - 1e-5) or np.array_equal(greens, state.greens):
            return best
        notes = tuple(note for note in best.notes if note != NO_BETTER)
        return replace(best, equilibrium=tidy, notes=notes)

    def _beyond_side_streets(self, best: Result, model: Model) -> Result:
        """Where a link with no signal caps μ, time the signals as if it did not, at no cost."""
        state, free = best.equilibrium, model.signals.link_junction < 0
        if (
            self.options.named
            or state.usage[free].max(initial=0) < FULL
            or not state.flow[~free].any()
        ):
            return best
        lifted = self._most(
            replace(model, max_saturation=np.where(free, np.inf, model.max_saturation))
        )
        capped = reserve_with_all_routes(
            model.on(lifted.equilibrium.model.routes), lifted.equilibrium.greens
        )
        if capped.mu < state.mu * (1 - 1e-5):
            return best
        most = Digits.of(self.network).mu(lifted.mu)
        note = f"The signals are timed for their own most traffic: they could carry μ = {most}."
        return replace(best, equilibrium=capped, notes=(note,))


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
