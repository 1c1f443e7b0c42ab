"""Improve one plan with continuous greens, by an augmented Lagrangian on exact derivatives.

Each round minimises, with L-BFGS-B,

    −log μ + ε·log(delay) + Σ (max(0, p + ρ·(usage − 1))² − p²) / 2ρ

and then moves each link's price p to max(0, p + ρ·(usage − 1)). The stiffness ρ grows from
round to round. One evaluation costs one equilibrium and one adjoint solve however many stages
there are, and the prices end as the Lagrange multipliers that explain the answer.

A green that many full links depend on curves the penalty far more than one at an idle junction.
Each round therefore scales the variables by an estimate of that curvature, the diagonal of JᵀJ
for the full links' Jacobian J. A few adjoint solves with random signs give all of it at once.
"""

from collections.abc import Iterable
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize

from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.sensitivity import delay_gradient, usage_gradient
from reservecap.assignment.solvers import attempt, solve, with_all_routes

# The variables are log μ, each cycle's log, and for each stage log(1 + weight), by which the
# cycle is shared out; so a box holds exactly the legal plans. These scales even out curvature.
MU_SCALE, WEIGHT_SCALE = 10.0, 4.0
MU_REACH = 1.2  # by which log μ may move in one round, so no line search asks for absurd demand
PROBES = 8  # adjoint solves in an estimate of the curvature


class Round(NamedTuple):
    stiffness: float
    iterations: int
    thrift: float = 0.0  # ε, the weight of delay at today's demand
    exact: bool = False  # so that the solver's noise does not end a line search in a flat valley

    @property
    def accuracy(self) -> float:
        """The relative error allowed in a derivative; a short round needs little."""
        if self.exact:
            return 1e-6
        return 1e-2 if self.iterations <= 30 else 1e-3 / self.stiffness**0.5


class AugmentedLagrangian:
    """A search from one start. With `hold_mu` it lowers delay at that start's μ."""

    def __init__(self, start: Equilibrium, stop: Event, hold_mu: bool = False) -> None:
        self.model, self.stop = start.model, stop
        self.signals = start.model.signals
        # Capacity is enforced at these parts of μ; all but the first guard against a hump.
        self.levels, self.states, self.prices = [1.0], [start], [np.zeros(len(start.flow))]
        self._today, self._by_green = start, np.zeros(len(start.greens))
        self._reach = 0.0 if hold_mu else MU_REACH * MU_SCALE

    @property
    def state(self) -> Equilibrium:
        """Where the search stands. It may be slightly over capacity."""
        return self.states[0]

    @property
    def promise(self) -> float:
        """An estimate of log μ at the end of this climb: the Lagrangian."""
        return float(np.log(self.state.mu) - self.prices[0] @ (self.state.usage - 1))

    def guard_hump(self, carried: Equilibrium) -> bool:
        """If the plan fills a link well below the climb's μ, enforce capacity there from now on."""
        if carried.mu > 0.998 * self.state.mu:
            return False
        between = np.linspace(carried.mu, self.state.mu, 6)[:-1]
        states = [solve(self.model, carried.greens, mu, carried) for mu in between]
        hump = max(states, key=lambda state: state.usage.max())
        self.levels.append(hump.mu / self.state.mu)
        self.states.append(hump)
        self.prices.append(np.zeros(len(hump.flow)))
        return True

    def run(
        self, rounds: Iterable[Round], grow: bool = True, until: float = 0.0
    ) -> "AugmentedLagrangian":
        """Run the rounds, generating routes after each; stop once a round's error is `until`."""
        for step in rounds:
            if self.stop.is_set():
                break
            self._descend(step)
            before, self.prices = self.prices, self._next_prices(step)
            error = abs(np.subtract(self.prices, before)).max() / step.stiffness
            model = self.model
            if grow:
                self.model = with_all_routes(self.state).checked().model
            if error <= until and self.model is model:
                break
        return self

    def _descend(self, step: Round) -> None:
        start, low, high = self._variables()
        scale = self._scale(start, step)

        def scaled(at: NDArray) -> tuple[float, NDArray]:
            value, slopes = self._evaluate(at / scale, step)
            return value, slopes / scale

        end = minimize(
            scaled,
            start * scale,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low * scale, high * scale),
            callback=self._check_stop,
            options={"maxiter": step.iterations, "ftol": 1e-13, "gtol": 1e-7, "maxcor": 20},
        )
        scaled(end.x)

    def _variables(self) -> tuple[NDArray, NDArray, NDArray]:
        """The variables where the search stands, and their lower and upper bounds."""
        signals, greens = self.signals, self.state.greens
        cycles = np.zeros(signals.group.max() + 1)
        cycles[signals.group] = signals.cycles(greens)
        # A junction with no time to spare has no weights; aim them at its most needy stage.
        needy = (
            self._by_green
            == np.minimum.reduceat(self._by_green, signals.first[:-1])[signals.junction]
        )
        spare = (greens - signals.min_green).clip(0) + 1e-7 * needy
        weights = WEIGHT_SCALE * spare / signals.total(spare)[signals.junction]
        at = np.r_[MU_SCALE * np.log(self.state.mu), np.log(cycles), np.log1p(weights)]
        low, high = signals.cycle_range()
        low = np.r_[at[0] - self._reach, np.log(low), 0 * weights]
        high = np.r_[at[0] + self._reach, np.log(high), 0 * weights + 6].clip(low)
        return at.clip(low, high), low, high

    def _unpack(self, at: NDArray) -> tuple[float, NDArray, NDArray]:
        """μ, the stages' weights and the cycles."""
        stages = len(self.signals.junction)
        cycles = np.exp(at[1:-stages])
        return float(np.exp(at[0] / MU_SCALE)), np.expm1(at[-stages:]), cycles

    def _by_variables(self, at: NDArray, by_log_mu: float, by_green: NDArray) -> NDArray:
        """The chain rule through `_unpack` and `Signals.split`."""
        signals, (_, weights, cycles) = self.signals, self._unpack(at)
        weights += 1e-12
        total = signals.total(weights)
        by_cycle = signals.total(by_green * weights) / total
        spare = (cycles[signals.group] - signals.shortest_cycles) / total
        by_weight = (by_green - by_cycle[signals.junction]) * spare[signals.junction]
        by_cycle = np.bincount(signals.group, by_cycle) * cycles
        return np.concatenate([[by_log_mu / MU_SCALE], by_cycle, by_weight * (weights + 1)])

    def _scale(self, at: NDArray, step: Round) -> NDArray:
        state, rng, curvature = self.state, np.random.default_rng(0), np.zeros(len(at))
        full = self.prices[0] + step.stiffness * (state.usage - 0.98) > 0
        for _ in range(PROBES if self.prices[0].any() else 0):
            slopes = usage_gradient(state, rng.choice([-1.0, 1.0], len(full)) * full, 0.03)
            curvature += self._by_variables(at, slopes.mu * state.mu, slopes.plan) ** 2
        if not (typical := curvature[-len(state.greens) :].mean()):
            return np.ones(len(at))
        return np.sqrt(0.2 + (curvature / typical).clip(max=1e3))

    def _check_stop(self, intermediate_result: Any) -> None:
        if self.stop.is_set():
            raise StopIteration

    def _next_prices(self, step: Round) -> list[NDArray]:
        # A guard keeps a margin, since the hump's top may lie a little to either side of it.
        return [
            np.maximum(0, price + step.stiffness * (state.usage - 1 + 0.02 * (1 - level)))
            for level, state, price in zip(self.levels, self.states, self.prices, strict=True)
        ]

    def _evaluate(self, at: NDArray, step: Round) -> tuple[float, NDArray]:
        mu, weights, cycles = self._unpack(at)
        greens, accuracy = self.signals.split(weights, cycles), step.accuracy
        self.states = [
            self._solve(greens, level * mu, near, accuracy)
            for level, near in zip(self.levels, self.states, strict=True)
        ]
        value, by_log_mu, by_green = -np.log(mu), -1.0, np.zeros(len(greens))
        for state, old, new in zip(self.states, self.prices, self._next_prices(step), strict=True):
            value += (new @ new - old @ old) / (2 * step.stiffness)
            slopes = usage_gradient(state, new, accuracy)
            by_log_mu += slopes.mu * state.mu
            by_green += slopes.plan
        if step.thrift:
            self._today = self._solve(greens, 1.0, self._today, accuracy)
            delay = self._today.delay + 1e-9
            value += step.thrift * np.log(delay)
            by_green += step.thrift / delay * delay_gradient(self._today, accuracy).plan
        self._by_green = by_green
        return value, self._by_variables(at, by_log_mu, by_green)

    def _solve(self, greens: NDArray, mu: float, near: Equilibrium, accuracy: float) -> Equilibrium:
        state = attempt(self.model, greens, mu, near, max(1e-7, 1e3 * accuracy**2))
        # A trial point that will not converge only misleads one step; every answer is solved again.
        return state if state.converged else attempt(self.model, greens, mu)
