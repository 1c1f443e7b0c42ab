"""The questions that the package answers, each from a network to a result."""

from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from reservecap import harmony as hs
from reservecap import pfe, search
from reservecap.delay import base_delay, frontier
from reservecap.equilibrium import attempt, with_all_routes
from reservecap.errors import InputError, nearest, require_within
from reservecap.model import Model
from reservecap.network import Network
from reservecap.newton import MAX_STEPS, TOLERANCE
from reservecap.progress import stop_on_interrupt
from reservecap.reserve import require_limits, reserve_with_all_routes
from reservecap.results import Result


def assign(
    network: Network,
    mu: float = 1.0,
    *,
    plan: pd.DataFrame | None = None,
    solver: str = "newton",
    averaging: str = "adaptive",
    tolerance: float = TOLERANCE,
    max_iterations: int | None = None,
    allow_unconverged: bool = False,
) -> Result:
    """The equilibrium at `mu` times today's demand, under `plan` or else today's plan.

    `solver` is "newton" or the paper's "pfe", whose `averaging` is "adaptive", "successive" or
    "none". A residual above `tolerance` (veh/h) raises ConvergenceError, unless
    `allow_unconverged` asks for the unfinished result.
    """
    _choose("solver", solver, ("newton", "pfe"))
    _choose("averaging", averaging, pfe.AVERAGING)
    require_within("mu", mu, 1e-9, 1e6)
    require_within("tolerance", tolerance, 1e-12, 1e6)
    if max_iterations is not None:
        require_within("max_iterations", max_iterations, 1, 1e7, whole=True)
    network, model, greens = _under_plan(network, plan)
    if solver == "pfe":
        limit = max_iterations or pfe.MAX_ITERATIONS
        state, history = pfe.estimate(model, greens, float(mu), averaging, tolerance, limit)
    else:
        limit = max_iterations or MAX_STEPS
        state = with_all_routes(
            attempt(model, greens, mu, None, tolerance, limit), tolerance, limit
        )
        history = pd.DataFrame({"residual": state.residuals}).reset_index(names="iteration")
    return Result(
        network, solver, state if allow_unconverged else state.checked(), _history=history
    )


def capacity(network: Network, *, plan: pd.DataFrame | None = None) -> Result:
    """The reserve capacity of `plan`, or else of today's: the first μ at which a link is full."""
    network, model, greens = _under_plan(network, plan)
    require_limits(model)
    result = Result(network, "capacity", reserve_with_all_routes(model, greens))
    return replace(result, notes=tuple(search.unsignalled(result)))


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
    **harmony: Any,
) -> Result:
    """The plan that carries most traffic, with an upper bound on any plan.

    Greens are whole seconds unless `continuous`. `common_cycle` gives all junctions one cycle,
    and `keep_cycles` holds each to today's. The method "gradient" climbs from `starts` plans, and
    with `required_mu` returns the plan of least delay that carries it. The method "harmony" is
    the paper's, and takes the fields of `Harmony`, such as `iterations`. Ctrl-C ends a search
    with its best so far.
    """
    _choose("method", method, ("gradient", "harmony"))
    require_within("seed", seed, 0, 2**64, whole=True)
    require_within("starts", starts, 1, 1000, whole=True)
    for name in harmony:
        _choose("an option", name, tuple(hs.Harmony.__dataclass_fields__))
        if method != "harmony":
            raise InputError(f"{name} is a parameter of Harmony Search. Use the method 'harmony'.")
    parameters, whole = hs.Harmony(**harmony), not continuous
    if required_mu is not None:
        require_within("required_mu", required_mu, 1e-9, 1e6)
        if method == "harmony":
            raise InputError("Harmony Search cannot lower delay. Use the method 'gradient'.")
    model = _under_rules(network, whole, common_cycle, keep_cycles)
    # The matrices are small: threads of BLAS would only fight those that run the starts.
    with threadpool_limits(1), stop_on_interrupt() as stop:
        start = search.starting_point(model)
        if not model.signals.junctions:
            result = Result(network, method, start, ("There are no signals to retime.",))
        elif method == "harmony":
            result = search.by_harmony(network, start, parameters, seed, whole, stop)
        else:
            result = search.by_gradient(network, start, seed, starts, whole, stop)
        result = search.with_bound(result, stop)
        if required_mu is not None and model.signals.junctions:
            result = search.with_least_delay(result, required_mu, whole, stop)
        notes = [*result.notes, *search.unsignalled(result)]
        if not stop.is_set():
            notes += search.route_caveats(result, model)
    if stop.is_set():
        notes.append("The search was interrupted; this is its best plan so far.")
    return replace(result, notes=tuple(notes), interrupted=stop.is_set())


def tradeoff(network: Network, points: int = 8, **options: Any) -> pd.DataFrame:
    """Reserve capacity against least delay at today's demand, on one route set.

    `options` are those of `optimize`. The rows run from the plan of least delay to that of most
    capacity; `optimize(required_mu=...)` gives the plan of any of them.
    """
    require_within("points", points, 2, 1000, whole=True)
    best = optimize(network, **options)._state
    if not len(best.greens):
        raise InputError("stages.csv: there are no signals, so there is nothing to trade off.")
    with threadpool_limits(1), stop_on_interrupt() as stop:
        curve = frontier(best, points, not options.get("continuous"), stop)
    rows = [(mu, state.mu, base_delay(state), state.residual) for mu, state in curve]
    return pd.DataFrame(rows, columns=["required_mu", "mu", "base_delay", "residual"])


def _under_plan(network: Network, plan: pd.DataFrame | None) -> tuple[Network, Model, NDArray]:
    network = network if plan is None else network.replace(plan=plan)
    model = Model.build(network)
    if model.signals.today is None:
        raise InputError(
            "plan.csv: the network has signals but no greens. Add plan.csv with the columns "
            "junction, stage and green, pass a plan, or let optimize find one."
        )
    return network, model, model.signals.today


def _under_rules(network: Network, whole: bool, common_cycle: bool, keep_cycles: bool) -> Model:
    model = Model.build(network)
    require_limits(model)
    signals = model.signals.with_todays_cycles() if keep_cycles else model.signals
    signals = signals.with_common_cycle() if common_cycle else signals
    if whole:
        signals.in_whole_seconds()  # refuses, before any solving, rules that no such plan meets
    return replace(model, signals=signals)


def _choose(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        hint = nearest(str(value), choices) or f" Choose from {', '.join(choices)}."
        raise InputError(f"{name} cannot be {value!r}.{hint}")
