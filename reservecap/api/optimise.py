"""The best plan, and the curve from it to the plan of least delay."""

from dataclasses import replace
from threading import Event
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from reservecap._util.errors import InputError, require_within
from reservecap._util.progress import stop_on_interrupt
from reservecap.api.arguments import require_choice
from reservecap.api.bound import with_bound
from reservecap.api.offsets import with_offsets
from reservecap.api.refine import require_simulator, with_simulation
from reservecap.api.route_sets import with_route_caveats
from reservecap.api.search import Search, unsignalled
from reservecap.api.undetermined import undetermined_flows
from reservecap.assignment.model import Model
from reservecap.design import harmony as hs
from reservecap.design.least_delay import base_delay, frontier
from reservecap.design.limits import Today
from reservecap.design.options import Options
from reservecap.design.options.equity import Equity
from reservecap.design.reserve import require_limits
from reservecap.network import Network
from reservecap.results import Result


def optimize(
    network: Network,
    method: str = "gradient",
    *,
    seed: int = 0,
    continuous: bool = False,
    common_cycle: bool = False,
    keep_cycles: bool = False,
    required_mu: float | None = None,
    starts: int = 4,
    plan: pd.DataFrame | None = None,
    delay_limit: str | None = None,
    offsets: bool = False,
    keep_offsets: bool = False,
    refine: int | None = None,
    prove: float | None = None,
    growth: str = "uniform",
    max_growth: float = 3.0,
    equity: float | None = None,
    budget: float | None = None,
    max_toll: float | None = None,
    **harmony: Any,
) -> Result:
    """The plan that carries most traffic, with an upper bound on any plan.

    Greens are whole seconds unless `continuous`. `common_cycle` gives all junctions one cycle,
    and `keep_cycles` holds each to today's, which `plan` replaces. The method "gradient" climbs
    from `starts` plans, and with `required_mu` returns the plan of least delay that carries it.
    The method "harmony" is the paper's, and takes the fields of `Harmony`, such as `iterations`.
    Ctrl-C ends a search with its best so far.

    `delay_limit` is "today" for no more delay than today's plan has, or "none". `offsets` and
    `keep_offsets` say whether to choose offsets, `refine` allows that many runs of SUMO, and
    `prove` that many seconds to tighten the bound.

    `growth` gives each "origin" or "pair" its own multiplier up to `max_growth`, or lets added
    trips choose their "destination". `equity` limits each pair's time to that multiple of
    today's, `budget` buys saturation flow, and `max_toll` allows tolls of that many seconds.
    """
    options = Options(growth, max_growth, equity, budget, max_toll)
    rules = (seed, continuous, common_cycle, keep_cycles, required_mu, starts, plan, delay_limit)
    # The matrices are small: threads of BLAS would only fight those that run the starts.
    with threadpool_limits(1), stop_on_interrupt() as stop:
        search = _search(network, stop, options, method, *rules, **harmony)
        if prove is not None:
            require_within("prove", prove, 0, 1e7)
        if refine is not None:
            _refuse(options, "SUMO simulates only the signals", "refine")
            require_simulator(search.network, refine)
        result = with_offsets(search.run(), search, offsets, keep_offsets)
        result = with_simulation(result, search, refine, keep_offsets)
        result = with_bound(result, search, prove)
        result = result.adding(*unsignalled(result), *undetermined_flows(result))
        if not stop.is_set():
            limit = None if equity is None else Equity(Today(search.model), equity)
            return with_route_caveats(result, search.model, limit)
    result = result.adding("The search was interrupted; this is its best plan so far.")
    return replace(result, interrupted=True)


def tradeoff(network: Network, points: int = 8, **options: Any) -> pd.DataFrame:
    """Reserve capacity against least delay at today's demand, on one route set.

    `options` are those of `optimize` that steer the search for greens. The rows run from the plan
    of least delay to that of most capacity; `optimize(required_mu=...)` gives any of the plans.
    """
    require_within("points", points, 2, 1000, whole=True)
    with threadpool_limits(1), stop_on_interrupt() as stop:
        search = _search(network, stop, Options(), **{"delay_limit": "none", **options})
        if not search.model.signals.junctions:
            raise InputError("stages.csv: there are no signals, so there is nothing to trade off.")
        curve = frontier(search.run().equilibrium, points, search.whole, stop)
    rows = [(mu, state.mu, base_delay(state), state.residual) for mu, state in curve]
    return pd.DataFrame(rows, columns=["required_mu", "mu", "base_delay", "residual"])


def _search(
    network: Network,
    stop: Event,
    options: Options,
    /,
    method: str = "gradient",
    seed: int = 0,
    continuous: bool = False,
    common_cycle: bool = False,
    keep_cycles: bool = False,
    required_mu: float | None = None,
    starts: int = 4,
    plan: pd.DataFrame | None = None,
    delay_limit: str | None = None,
    **harmony: Any,
) -> Search:
    """The search that the arguments ask for. What cannot work is refused before any solving."""
    require_choice("method", method, ("gradient", "harmony"))
    require_within("seed", seed, 0, 2**64, whole=True)
    require_within("starts", starts, 1, 1000, whole=True)
    for name in harmony:
        require_choice("an option", name, tuple(hs.Harmony.__dataclass_fields__))
        if method != "harmony":
            raise InputError(f"{name} is a parameter of Harmony Search. Use the method 'harmony'.")
    if method == "harmony":
        _refuse(options, "Harmony Search solves only the paper's problem", "the method 'harmony'")
        if required_mu is not None or delay_limit == "today":
            raise InputError("Harmony Search cannot lower delay. Use the method 'gradient'.")
    if required_mu is not None:
        require_within("required_mu", required_mu, 1e-9, 1e6)
        _refuse(options, "The plan of least delay changes only the greens", "required_mu")
    changes = {"plan": plan, "delay_limit": delay_limit}
    if changes := {name: value for name, value in changes.items() if value is not None}:
        network = network.replace(**changes)
    model = Model.build(network)
    require_limits(model)
    signals = model.signals.with_todays_cycles() if keep_cycles else model.signals
    signals = signals.with_common_cycle() if common_cycle else signals
    if not continuous:
        signals.in_whole_seconds()  # refuses rules that no such plan meets
    how = (method, hs.Harmony(**harmony), seed, starts, not continuous, required_mu)
    return Search(network, replace(model, signals=signals), *how, stop, options)


def _refuse(options: Options, reason: str, cause: str) -> None:
    if options.named:
        raise InputError(f"{reason}. Leave out {' and '.join(options.named)}, or {cause}.")
