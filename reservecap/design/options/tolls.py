"""Tolls that steer drivers to roads with room, after Han and Cheng.

A toll is in seconds of travel time. Drivers weigh it, but it adds no delay and deters no trip.
"""

from dataclasses import dataclass

from numpy.typing import NDArray

from reservecap.assignment.equilibrium import Equilibrium
from reservecap.design.variables import Block, Box, Point, Slopes

UNIT = 100.0  # s; about what a tenth more saturation adds to the delay of a full link


@dataclass(frozen=True)
class Tolls(Block):
    links: NDArray  # the rows that may have a toll
    max_toll: float

    NEEDS = ("toll",)

    def box(self, point: Point, state: Equilibrium, slopes: Slopes) -> Box:
        at = point.model.links["toll"][self.links] / UNIT
        return at, 0 * at, 0 * at + self.max_toll / UNIT

    def apply(self, at: NDArray, point: Point) -> Point:
        tolls = point.model.links["toll"].copy()
        tolls[self.links] = (UNIT * at).clip(0, self.max_toll)
        return point._replace(model=point.model.with_column("toll", tolls))

    def chain_rule(self, at: NDArray, point: Point, slopes: Slopes) -> NDArray:
        return UNIT * slopes["toll"][self.links]
