"""The upper bound on a search's answer, and what it is a bound over."""

from dataclasses import replace

from reservecap.api.search import Search
from reservecap.design.bound.lp import upper_bound
from reservecap.results import Result


def with_bound(result: Result, search: Search, prove: float | None) -> Result:
    """The result with its upper bound, and a statement of what that is a bound over."""
    signals, stop = search.model.signals, search.stop
    model = replace(result.equilibrium.model, signals=signals)
    if not signals.junctions:
        return replace(result, upper_bound=result.mu, bound_over="this network on these routes")
    plans = "all legal plans"
    if len(signals.cycle_range()[0]) < len(signals.junctions):
        plans += " with a common cycle"
    if (signals.min_cycle == signals.max_cycle).all():
        plans += " at these cycles"
    routing = "any routes at all" if model.graph else "logit choice among the given routes"
    scope = f"{plans}, in whole seconds or not, with {routing}"
    return replace(
        result,
        upper_bound=upper_bound(replace(result.equilibrium, model=model), stop),
        bound_over=scope,
    )
