"""The questions that the package answers, each from a network to a result."""

from reservecap.api.solve import assign, capacity, optimize, tradeoff

__all__ = ["assign", "capacity", "optimize", "tradeoff"]
