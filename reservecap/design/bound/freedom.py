"""What a search may change besides the greens, as the arrays that a bound takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap.design.options import Options
from reservecap.network import schema


@dataclass(frozen=True, eq=False)
class Freedom:
    """The default is the paper's problem, in which only the greens and μ change."""

    options: Options = Options()  # noqa: RUF009 (it is frozen)
    cost: NDArray | float = 1.0  # of one more veh/h of saturation flow on each link
    added: NDArray | float = 0.0  # the most saturation flow that each link can gain
    toll: NDArray | float = 0.0  # the highest on each link

    @classmethod
    def of(cls, options: Options, links: pd.DataFrame) -> "Freedom":
        """The freedom that `options` give on a network with this table of links."""
        cost, most, lane, tollable = (
            schema.column("links", links, title)
            for title in ("expansion_cost", "max_expansion", "lane_flow", "tollable")
        )
        finite = links["saturation_flow"].notna().to_numpy()
        added = np.fmin(most, (options.budget or 0.0) / cost) * finite
        added = np.fmin(added, np.floor(added / lane + 1e-9) * lane)
        tolled = tollable if "tollable" in links else finite
        return cls(options, cost, added, (options.max_toll or 0.0) * tolled)

    def multipliers(self, carried: float, bound: float) -> tuple[float, float]:
        """The range of any pair's multiplier, where μ is from `carried` to `bound`."""
        if self.options.growth == "uniform":
            return carried, bound
        return 1.0, np.inf if self.options.growth == "destination" else self.options.max_growth


GREENS_ONLY = Freedom()
