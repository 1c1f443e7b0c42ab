"""SUMO scenarios in, signal programmes out, and SUMO as the judge of a plan.

    scenario → programmes, roads → demand → lanes → reader → Network
    plan → export → simulator, rivals → judge → comparison, refine

None of this is in the paper. The core imports it only when it meets a `.sumocfg`.
"""

from importlib.util import find_spec

from reservecap._util.errors import InputError

if find_spec("sumolib") is None:
    raise InputError(
        'SUMO scenarios need the sumo extra. In a clone of reservecap, run: pip install ".[sumo]"'
    )

from reservecap.sumo.assumptions import Assumptions
from reservecap.sumo.comparison import capacities, compare, link_counts, summarise, with_capacities
from reservecap.sumo.example import write_example
from reservecap.sumo.export import signals_xml
from reservecap.sumo.reader import read
from reservecap.sumo.simulator import Simulator

__all__ = [
    "Assumptions",
    "Simulator",
    "capacities",
    "compare",
    "link_counts",
    "read",
    "signals_xml",
    "summarise",
    "with_capacities",
    "write_example",
]
