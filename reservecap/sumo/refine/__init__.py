"""Improving a plan in SUMO, with a metamodel that corrects the model by what was simulated.

timings, approaches → trials → metamodel, goal → search → verdict → session
"""

from reservecap.sumo.refine.session import refine

__all__ = ["refine"]
