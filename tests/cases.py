"""Small networks with known answers, and random ones for property tests."""

from itertools import product

import numpy as np
import pandas as pd

import reservecap as rc

LINKS = ["link", "from_node", "to_node", "free_flow_time", "saturation_flow"]


def network(links, demand, stages=(), plan=(), routes=(), **settings):
    """A network from lists of rows."""

    def table(rows, columns):
        return (
            pd.DataFrame([dict(zip(columns, row, strict=False)) for row in rows]) if rows else None
        )

    return rc.Network(
        table(links, [*LINKS, "b", "power"]),
        table(demand, ["origin", "destination", "demand"]),
        table(stages, ["junction", "stage", "link", "share", "overlap"]),
        table(plan, ["junction", "stage", "green", "min_green", "intergreen"]),
        routes=table(routes, ["origin", "destination", "links"]),
        settings=settings,
    )


def crossroads(east=600, north=300, exit_flow=None, **settings):
    """One junction with two stages, at which nobody has a choice of route."""
    return network(
        [("e", "W", "J", 10, 1800), ("n", "S", "J", 10, 1500), ("out", "J", "X", 0, exit_flow)],
        [("W", "X", east), ("S", "X", north)],
        [("J", "1", "e"), ("J", "2", "n")],
        [("J", "1", 25), ("J", "2", 25)],
        **settings,
    )


def two_bridges(seed, fixed=True, **settings):
    """Traffic from O to D picks one of two junctions, each with cross traffic of its own."""
    rng = np.random.default_rng(seed)
    links, demand, stages, routes = [], [("O", "D", rng.integers(400, 1000))], [], []
    for j in "AB":
        links += [
            (f"to{j}", "O", j, rng.integers(10, 60), rng.integers(1400, 2200)),
            (f"cross{j}", f"S{j}", j, 10, rng.integers(1400, 2200)),
            (f"from{j}", j, "D", 10, None),
        ]
        demand.append((f"S{j}", "D", rng.integers(150, 600)))
        stages += [(j, "1", f"to{j}"), (j, "2", f"cross{j}")]
        routes += [("O", "D", f"to{j} from{j}"), (f"S{j}", "D", f"cross{j} from{j}")]
    settings.setdefault("alpha", ["1/h", "1/min", "0.1/s"][seed % 3])
    plan = [(j, stage, 10) for j, stage, _ in stages]
    return network(links, demand, stages, plan, routes if fixed else (), **settings)


def whole_second_plans(signals):
    """Every legal plan in whole seconds."""
    choices = []
    for j, (low, high) in enumerate(zip(signals.min_cycle, signals.max_cycle, strict=True)):
        own = signals.junction == j
        lost = signals.intergreen[own].sum()
        ranges = [range(int(np.ceil(least)), int(high)) for least in signals.min_green[own]]
        choices.append([g for g in product(*ranges) if low <= sum(g) + lost <= high])
    return (np.concatenate(parts).astype(float) for parts in product(*choices))


def humped():
    """Link `early` fills, then empties again as the queue on `late` sends its traffic away."""
    return network(
        [
            ("early", "O", "M", 1, 330, 0, 1),
            ("late", "M", "D", 60, 1000, 2, 4),
            ("bypass", "O", "D", 200, 3000, 0, 1),
        ],
        [("O", "D", 500), ("M", "D", 500)],
        routes=[("O", "D", "early late"), ("O", "D", "bypass"), ("M", "D", "late")],
    )
