"""The questions that the package answers, each from a network to a result."""

from reservecap.api.evaluate import assign, capacity
from reservecap.api.optimise import optimize, tradeoff

__all__ = ["assign", "capacity", "optimize", "tradeoff"]
