"""The upper level's constraints, and the problem that they make with its variables."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from reservecap.assignment.equilibrium import Equilibrium
from reservecap.assignment.model import Model
from reservecap.assignment.sensitivity import delay_gradient, usage_gradient
from reservecap.assignment.solvers import solve
from reservecap.design.variables import Block, Demand, Multiplier, Point, Slopes


class Limit(ABC):
    """Rows whose excess may not be above 0. A limit that is 1% exceeded has about 0.01."""

    level: float = 1.0  # the part of the point's demand at which it is judged; 0 for today's
    EQUAL: ClassVar[bool] = False  # whether the excess must be exactly 0
    KEPT: ClassVar[bool] = False  # whether a block sees to it that answers keep the limit

    @abstractmethod
    def excess(self, point: Point, state: Equilibrium) -> NDArray: ...

    @abstractmethod
    def add_slopes(
        self, slopes: Slopes, point: Point, state: Equilibrium, weights: NDArray, accuracy: float
    ) -> None:
        """Add the derivatives of Σ weight·excess."""


Priced = list[tuple[Limit, Equilibrium, NDArray]]  # limits, with their states and prices


@dataclass(frozen=True)
class Saturation(Limit):
    """Equation 3: no link's flow is above its capacity. A level below 1 guards against a hump."""

    level: float = 1.0

    def excess(self, point: Point, state: Equilibrium) -> NDArray:
        # A guard keeps a margin, since the hump's top may lie a little to either side of it.
        return state.usage - 1 + 0.02 * (1 - self.level)

    def add_slopes(
        self, slopes: Slopes, point: Point, state: Equilibrium, weights: NDArray, accuracy: float
    ) -> None:
        slopes.add(state, usage_gradient(state, weights, accuracy), self.level)


@dataclass(frozen=True)
class TodaysDelay(Limit):
    """At today's demand there is no more delay than under today's plan, on the same routes."""

    model: Model  # as it is today
    level: float = 0.0
    _known: WeakKeyDictionary = field(default_factory=WeakKeyDictionary)

    def most(self, state: Equilibrium) -> float:
        routes, greens = state.model.routes, self.model.signals.today
        assert greens is not None
        if routes not in self._known:
            self._known[routes] = solve(replace(self.model, routes=routes), greens, 1.0).delay
        return self._known[routes] * (1 + 1e-7) + 1e-12  # today's own plan must pass

    def excess(self, point: Point, state: Equilibrium) -> NDArray:
        return np.array([np.log((state.delay + 1e-12) / self.most(state))])

    def add_slopes(
        self, slopes: Slopes, point: Point, state: Equilibrium, weights: NDArray, accuracy: float
    ) -> None:
        slopes.add(state, delay_gradient(state, accuracy), 0, weights[0] / (state.delay + 1e-12))


@dataclass(frozen=True)
class Problem:
    """The most demand within capacity. With no arguments, it is the paper's problem."""

    demand: Demand = field(default_factory=Multiplier)
    blocks: tuple[Block, ...] = ()  # besides the demand and the greens
    limits: tuple[Limit, ...] = ()  # besides saturation
    retime: bool = True  # whether the greens are variables
