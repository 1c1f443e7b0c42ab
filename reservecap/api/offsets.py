"""Common cycles and offsets, once the greens are found."""

from reservecap.api.search import Search
from reservecap.results import Result


def with_offsets(result: Result, search: Search, choose: bool, keep: bool) -> Result:
    """The result with offsets. `choose` and `keep` are the options `offsets` and `keep_offsets`."""
    return result


def with_given_offsets(result: Result) -> Result:
    """The result of `assign` or `capacity`, with the offsets of its network's plan."""
    return result
