"""Deterministic user equilibrium: no driver can reach the destination sooner by another route."""

from reservecap.assignment.deterministic.wardrop import Deterministic

__all__ = ["Deterministic"]
