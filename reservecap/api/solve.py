"""The questions that the package answers, each from a network to a result."""

from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from reservecap._util.errors import InputError, nearest, require_within
from reservecap._util.progress import stop_on_interrupt
from reservecap.api import search
from reservecap.api.bound import with_bound
from reservecap.api.offsets import with_given_offsets, with_offsets
from reservecap.api.refine import require_simulator, with_simulation
from reservecap.api.route_sets import with_route_caveats
from reservecap.api.search import Search
from reservecap.assignment import pfe
from reservecap.assignment.equilibrium import MAX_STEPS, TOLERANCE, Equilibrium
from reservecap.assignment.model import Model
from reservecap.assignment.solvers import attempt, with_all_routes
from reservecap.design import harmony as hs
from reservecap.design.least_delay import base_delay, frontier
from reservecap.design.reserve import require_limits, reserve_with_all_routes
from reservecap.network import Network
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
    state: Equilibrium
    if solver == "pfe":
        if model.route_choice != "logit":
            raise InputError("The PFE solves only logit route choice. Leave out the solver.")
        limit = max_iterations or pfe.MAX_ITERATIONS
        state, history = pfe.estimate(model, greens, float(mu), averaging, tolerance, limit)
    else:
        limit = max_iterations or MAX_STEPS
        state = with_all_routes(
            attempt(model, greens, mu, None, tolerance, limit), tolerance, limit
        )
        history = pd.DataFrame({"residual": state.residuals}).reset_index(names="iteration")
    state = state if allow_unconverged else state.checked()
    result = with_given_offsets(Result(network, solver, state, _history=history))
    return with_route_caveats(result, model) if state.converged else result


def capacity(network: Network, *, plan: pd.DataFrame | None = None) -> Result:
    """The reserve capacity of `plan`, or else of today's: the first μ at which a link is full."""
    network, model, greens = _under_plan(network, plan)
    require_limits(model)
    result = Result(network, "capacity", reserve_with_all_routes(model, greens))
    result = with_given_offsets(result).adding(*search.unsignalled(result))
    return with_route_caveats(result, model)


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
    network = network if plan is None else network.replace(plan=plan)
    if delay_limit is not None:
        network = network.replace(delay_limit=delay_limit)
    if prove is not None:
        require_within("prove", prove, 0, 1e7)
    if refine is not None:
        require_simulator(network, refine)
    model = _under_rules(network, whole, common_cycle, keep_cycles)
    # The matrices are small: threads of BLAS would only fight those that run the starts.
    with threadpool_limits(1), stop_on_interrupt() as stop:
        asked = Search(network, model, method, parameters, seed, starts, whole, required_mu, stop)
        result = with_offsets(asked.run(), asked, offsets, keep_offsets)
        result = with_simulation(result, asked, refine, keep_offsets)
        result = with_bound(result, asked, prove)
        result = result.adding(*search.unsignalled(result))
        if not stop.is_set():
            return with_route_caveats(result, model)
    result = result.adding("The search was interrupted; this is its best plan so far.")
    return replace(result, interrupted=True)


def tradeoff(network: Network, points: int = 8, **options: Any) -> pd.DataFrame:
    """Reserve capacity against least delay at today's demand, on one route set.

    `options` are those of `optimize`. The rows run from the plan of least delay to that of most
    capacity; `optimize(required_mu=...)` gives the plan of any of them.
    """
    require_within("points", points, 2, 1000, whole=True)
    best = optimize(network, **options).equilibrium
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
