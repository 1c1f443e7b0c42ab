"""Streets of signals, on which nobody has a choice of route."""

from itertools import pairwise

import numpy as np
import pandas as pd

import reservecap as rc
from reservecap.design.coordination.platoons import DISPERSION, Platoons
from tests.cases import network


def street(times, east=600, west=0, side=300, greens=(25, 25), offsets=None, **settings):
    """Junctions J0, J1, … that are `times` seconds apart. The main street has the first stage."""
    junctions = [f"J{n}" for n in range(len(times) + 1)]
    links, demand, stages = [], [], []
    ways = (
        ("e", ["W", *junctions, "E"], times, east),
        ("w", ["E", *junctions[::-1], "W"], times[::-1], west),
    )
    for name, nodes, seconds, flow in ways:
        for (a, b), time in zip(pairwise(nodes), [20, *seconds, 20], strict=True):
            links.append((f"{name}{b}", a, b, time, 1800 if b in junctions else None))
            stages += [(b, "main", f"{name}{b}")] * (b in junctions)
        demand += [(nodes[0], nodes[-1], flow)] * bool(flow)
    for j, flow in zip(junctions, np.broadcast_to(side, len(junctions)), strict=True):
        links += [(f"n{j}", f"S{j}", j, 20, 1800), (f"out{j}", j, f"N{j}", 20, None)]
        demand.append((f"S{j}", f"N{j}", flow))
        stages.append((j, "side", f"n{j}"))
    plan = [(j, *stage) for j in junctions for stage in zip(["main", "side"], greens, strict=True)]
    found = network(links, demand, stages, plan, **settings)
    return found if offsets is None else found.replace(plan=timed(found.plan, offsets))


def timed(plan, offsets):
    """The plan with an offset for each junction."""
    return plan.assign(offset=np.asarray(offsets, float)[pd.factorize(plan["junction"])[0]])


def platoons(network, dispersion=DISPERSION, mu=1.0):
    """Today's traffic, and today's greens."""
    state = rc.assign(network, mu).equilibrium
    return Platoons(state, dispersion), state.greens
