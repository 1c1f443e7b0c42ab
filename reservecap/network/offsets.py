"""The optional `offset` column of a plan.

An offset is the seconds from a clock that all junctions share to the start of a junction's first
stage. It may stand on any or all of the junction's rows. A junction with none keeps its own time.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap.network.schema import shown
from reservecap.network.table import Table


def conflicts(plan: Table) -> list[str]:
    """A problem for each junction that a typed plan gives two offsets."""
    if "offset" not in plan.cells:
        return []
    junction, offset = plan["junction"], plan["offset"]
    first: dict[str, int] = {}
    second: dict[str, int] = {}
    for i in np.flatnonzero(~np.isnan(offset)).tolist():
        if offset[i] != offset[first.setdefault(junction[i], i)]:
            second.setdefault(junction[i], i)
    return plan.say(
        np.isin(np.arange(len(plan)), list(second.values())),
        lambda i: (
            f"offset is {offset[i]:.12g} s, but row {plan.rows[first[junction[i]]]} gives junction "
            f"{shown(junction[i])} an offset of {offset[first[junction[i]]]:.12g} s. A junction "
            "has one offset, to the start of its first stage. Make them equal, or leave one empty."
        ),
    )


def given_offsets(plan: pd.DataFrame, junctions: Iterable[str]) -> NDArray | None:
    """The offset of each junction in a checked plan, or NaN; None without the column."""
    if "offset" not in plan:
        return None
    return plan.groupby("junction")["offset"].first().reindex(junctions).to_numpy(float, copy=True)
