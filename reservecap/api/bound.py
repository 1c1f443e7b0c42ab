"""The upper bound on a search's answer and what it is a bound over, or why there is none."""

import math
from dataclasses import replace

from reservecap._util.highs import SolverError
from reservecap.api.search import Search
from reservecap.assignment.model import Model
from reservecap.design.bound.freedom import Freedom
from reservecap.design.bound.lp import upper_bound
from reservecap.results import Result

GROWTHS = {
    "origin": "each origin's demand at 1 to {:g} times today's",
    "pair": "each pair's demand at 1 to {:g} times today's",
    "destination": "each origin's demand at 1 to {:g} times today's, the added trips going to "
    "any of its destinations",
}


def with_bound(result: Result, search: Search, prove: float | None) -> Result:
    """The result with its upper bound, and a statement of what that is a bound over."""
    model = search.model
    if not model.signals.junctions and not search.options.named:
        return replace(result, upper_bound=result.mu, bound_over="this network on these routes")
    if not model.wiring.linear:
        return _declined(result, "capacity in this network is not saturation flow × green share")
    freedom = Freedom.of(search.options, search.network.links)
    try:
        bound = upper_bound(result.equilibrium, search.stop, model=model, freedom=freedom)
    except SolverError as error:
        return _declined(result, f"its linear programme broke down ({str(error).rstrip('.')})")
    if not math.isfinite(bound):
        return _declined(result, "traffic could be steered around every link that has a limit")
    if not bound >= result.mu and not model.signals.faults(result.equilibrium.greens):
        return _declined(result, f"it came out at {bound:.6g}, below what this plan carries")
    # The bound weighs only plans that carry as much as this one, which may break the rules.
    return replace(result, upper_bound=max(bound, result.mu), bound_over=_scope(search))


def _declined(result: Result, reason: str) -> Result:
    result = replace(result, upper_bound=None, bound_over=f"nothing, since {reason}")
    return result.adding(f"There is no upper bound, since {reason}. A better plan may exist.")


def _scope(search: Search) -> str:
    """What the bound holds for, in words."""
    signals, options = search.model.signals, search.options
    plans = "all legal plans"
    if len(signals.cycle_range()[0]) < len(signals.junctions):
        plans += " with a common cycle"
    if signals.junctions and (signals.min_cycle == signals.max_cycle).all():
        plans += " at these cycles"
    parts = [plans, "in whole seconds or not", f"with {_routing(search.model)}"]
    if options.growth in GROWTHS:
        parts.append(f"with {GROWTHS[options.growth].format(options.max_growth)}")
    if options.budget is not None:
        parts.append(f"with any added saturation flow that a budget of {options.budget:g} buys")
    if options.max_toll is not None:
        parts.append(f"with any tolls up to {options.max_toll:g} s")
    limits = {
        "the equity limit": options.equity is not None,
        "the limit on delay": search.network.settings.delay_limit != "none",
        "the aim of least delay": search.required_mu is not None,
    }
    if ignored := " and ".join(name for name, given in limits.items() if given):
        parts.append(f"leaving aside {ignored}")
    return ", ".join(parts)


def _routing(model: Model) -> str:
    if model.graph:
        return "any routes at all"
    if model.route_choice == "logit":
        return "logit choice among the given routes"
    return "any use of the given routes"
