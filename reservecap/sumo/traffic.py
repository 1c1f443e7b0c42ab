"""A scenario's programmes, roads and demand, which depend on each other and are read together."""

from typing import NamedTuple

from reservecap.sumo.assumptions import Assumptions
from reservecap.sumo.demand import Demand, read_demand
from reservecap.sumo.programmes import Programmes, read_programmes
from reservecap.sumo.roads import Roads
from reservecap.sumo.scenario import Scenario


class Traffic(NamedTuple):
    programmes: Programmes
    roads: Roads
    demand: Demand

    @property
    def notes(self) -> list[str]:
        """What was chosen, simplified and dropped in the demand and the programmes."""
        return [*self.demand.notes, *self.programmes.notes]


def read_traffic(scenario: Scenario, assume: Assumptions) -> Traffic:
    """The demand in its window, and the programmes that serve it then."""
    programmes = read_programmes(scenario)
    roads = Roads(scenario, programmes.running)
    return Traffic(programmes, roads, read_demand(scenario, roads, assume))


def programmes_in_window(scenario: Scenario, assume: Assumptions) -> Programmes:
    """The programmes of `read_traffic`, without reading the demand where it cannot matter."""
    return read_programmes(scenario)
