"""The lower level: the logit stochastic user equilibrium of one plan at one multiplier μ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from reservecap.choices import Choices
from reservecap.errors import ConvergenceError
from reservecap.linktime import link_times
from reservecap.logit import load
from reservecap.model import Model
from reservecap.newton import MAX_STEPS, TOLERANCE, newton


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Flows under a plan, and how nearly they reproduce themselves."""

    model: Model
    greens: NDArray
    mu: float
    links: NDArray  # under the plan
    flow: NDArray
    choice_flow: NDArray  # of each route of `model.choices`
    residuals: NDArray  # max |x − load(t(x))| in veh/h, at each iteration
    converged: bool

    @property
    def residual(self) -> float:
        return float(self.residuals[-1])

    @cached_property
    def _times(self) -> tuple[NDArray, NDArray]:
        return link_times(self.links, self.flow)

    @property
    def time(self) -> NDArray:
        return self._times[0]

    @property
    def slope(self) -> NDArray:
        """The seconds that one more veh/h adds to each link."""
        return self._times[1]

    @cached_property
    def route_flow(self) -> NDArray:
        model = self.model
        pairs = Choices(model.routes.tree, model.demand, np.zeros(len(self.flow)))
        return load(pairs, self.mu, model.alpha, self.time)[1]

    @cached_property
    def capacity(self) -> NDArray:
        return self.links["saturation_flow"] * self.links["share"]

    @cached_property
    def usage(self) -> NDArray:
        """Each link's saturation as a part of the most allowed; 1 is the limit."""
        return self.flow / (self.capacity * self.model.max_saturation)

    @property
    def delay(self) -> float:
        """Time spent beyond free flow, in vehicle-hours per hour."""
        return float(self.flow @ (self.time - self.links["free_time"])) / 3600

    def checked(self) -> "Equilibrium":
        """This equilibrium, or an error if it is not one."""
        if not self.converged:
            raise ConvergenceError(
                f"The equilibrium at μ = {self.mu:g} did not converge: the residual is "
                f"{self.residual:.3g} veh/h after {len(self.residuals) - 1} iterations. "
                "Use the Newton solver, allow more iterations, or lower alpha or μ."
            )
        return self


def attempt(
    model: Model,
    greens: NDArray,
    mu: float,
    start: NDArray | None = None,
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
) -> Equilibrium:
    """Run Newton's method on the model's route set, from the link flows `start` if given."""
    links, loading = model.timed(greens), (model.choices, float(mu), model.alpha)
    if start is None:
        start = load(*loading, link_times(links, np.zeros(len(links)))[0])[0]
    residuals = np.empty(max_steps + 1)
    flow, h, steps = newton(links, *loading, start, float(tolerance), residuals)
    converged = bool(residuals[steps] <= tolerance)
    return Equilibrium(model, greens, float(mu), links, flow, h, residuals[: steps + 1], converged)


def solve(model: Model, greens: NDArray, mu: float, near: Equilibrium | None = None) -> Equilibrium:
    """The equilibrium on the model's route set, starting from a nearby one if there is one."""
    start = None if near is None else near.flow * (mu / near.mu)
    return attempt(model, greens, mu, start).checked()


def with_all_routes(
    state: Equilibrium, tolerance: float = TOLERANCE, max_steps: int = MAX_STEPS
) -> Equilibrium:
    """Add each pair's quickest route and solve again, until no route is new."""
    while state.converged and (model := state.model.grown(state.time)) is not state.model:
        state = attempt(model, state.greens, state.mu, state.flow, tolerance, max_steps)
    return state
