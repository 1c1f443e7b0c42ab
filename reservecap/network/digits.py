"""μ in words, to the digits that it deserves. Files and attributes keep them all."""

import math
from dataclasses import dataclass

from reservecap.network.network import Network

EXACT, ROUGH = 4, 2  # decimals


@dataclass(frozen=True)
class Digits:
    """How many decimals of μ mean something."""

    decimals: int = EXACT

    @classmethod
    def of(cls, network: Network, mu_range: tuple[float, float] | None = None) -> "Digits":
        """Four where the tables decide μ, and fewer if other route sets move the last of them.

        A SUMO import gets two, since its capacities are estimates.
        """
        if network.source and network.source.suffix.lower() == ".sumocfg":
            return cls(ROUGH)
        width = mu_range[1] - mu_range[0] if mu_range else 0.0
        return cls(ROUGH if width >= 1e-2 else 3 if width >= 1e-3 else EXACT)

    def mu(self, value: float) -> str:
        return f"{value:,.{self._places(value)}f}"

    def bound(self, value: float) -> str:
        """Rounded up, so that it is still a bound."""
        scale = 10 ** self._places(value)
        return self.mu(math.ceil(value * scale) / scale)

    def percent(self, part: float) -> str:
        """A difference between two μ, as a part of one."""
        return f"{part:.{int(self.decimals > ROUGH)}%}"

    def flow(self, value: float) -> str:
        """A demand carried, in veh/h, with no more digits than its μ."""
        surplus = len(f"{value:.0f}") - 1 - self.decimals if self.decimals < EXACT else 0
        return f"{round(value, -max(surplus, 0)):,.0f}"

    def _places(self, value: float) -> int:
        """However small a value is, two of its digits show."""
        return max(self.decimals, 1 - math.floor(math.log10(value))) if value > 0 else self.decimals
