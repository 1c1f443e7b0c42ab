"""What the user gives: tables, signals and settings, their checks, and generated towns."""

from reservecap.network.network import Network

__all__ = ["Network"]
