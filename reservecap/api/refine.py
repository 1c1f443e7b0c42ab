"""Letting SUMO improve and check a plan."""

from reservecap.api.search import Search
from reservecap.network import Network
from reservecap.results import Result


def require_simulator(network: Network, runs: int) -> None:
    """Refuse, before any solving, a refinement that cannot run."""


def with_simulation(result: Result, search: Search, runs: int | None, keep_offsets: bool) -> Result:
    """The result refined in at most `runs` simulations, or saying that it was not simulated."""
    return result
