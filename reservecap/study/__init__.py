"""Studies: one notebook, run over a grid of parameters and seeds."""

from reservecap.study.record import record

__all__ = ["record"]
