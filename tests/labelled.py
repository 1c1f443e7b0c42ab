"""A corridor whose ids a program made, and a result on it with all that SUMO adds."""

import pandas as pd

import reservecap as rc

WEST, EAST = (f"cluster_{n}" + "_1200363791" * 15 for n in (306484187, 274083968))


def corridor(streets=False):
    """Two junctions on a street that runs east, each with a side street from the south."""
    places = {"w": (0, 0), WEST: (200, 0), EAST: (500, 0), "e": (700, 0)}
    places |= {"s1": (200, -200), "s2": (500, -200)}
    ends = [("w", WEST), ("s1", WEST), (WEST, EAST), ("s2", EAST), (EAST, "e")]
    links = pd.DataFrame(ends, columns=["from_node", "to_node"])
    links = links.assign(link=links["from_node"] + ">" + links["to_node"], free_flow_time=20)
    links["saturation_flow"] = [1800, 1500, 1800, 1500, None]
    if streets:
        links["street"] = ["High Street", "Mill Lane", "High Street", "Park Road", "High Street"]
    stages = links.head(4).assign(junction=links["to_node"], stage=list("1212"))
    stages = stages[["junction", "stage", "link"]]
    return rc.Network(
        links,
        pd.DataFrame({"origin": ["w", "s1", "s2"], "destination": "e", "demand": [500, 150, 200]}),
        stages,
        stages[["junction", "stage"]].assign(green=30, offset=0),
        nodes=pd.DataFrame(
            [(node, *at) for node, at in places.items()], columns=["node", "x", "y"]
        ),
        notes=[f"Junction {WEST} has a note."],
    )


def simulated(result):
    """The result with made-up figures in the shape that a refinement gives."""
    worst = {"edge": "side", "delay": 61.0}
    errors = {"delay_error": 0.4, "capacity_error": None, "worst_approach": worst}
    approaches = {"junction": WEST, "edge": ["main", "side"], "vehicles": [500, 150]}
    return result.adding(
        simulated={
            "today": {"delay": 42.51, "capacity": 1.163, **errors},
            "plan": {"delay": 33.04, "capacity": 1.348, **errors},
            "improved": True,
            "runs": 30,
            "seeds": [1, 2, 3],
            "approaches": pd.DataFrame(approaches).assign(today=[40, 50.0], plan=[20, 61.0]),
        }
    )
