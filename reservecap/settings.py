"""The settings of a network: driver behaviour, the link time function and the signal rules."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from reservecap.errors import InputError, nearest

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}


def per_second(alpha: str) -> float:
    """The dispersion α, written with its unit as in '0.5/min', in 1/s."""
    number, _, unit = str(alpha).partition("/")
    try:
        value = float(number) / SECONDS[unit.strip().lower()]
    except (ValueError, KeyError):
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(
            f"alpha is {alpha!r}. Write a positive number with its unit: '1/h', '0.5/min', '0.1/s'."
        )
    return value


@dataclass(frozen=True)
class Settings:
    """The contents of `settings.toml`. Times are in seconds."""

    alpha: str = "1/min"
    delay: str = "signal"
    period: float = 3600
    min_green: float = 7
    intergreen: float = 5
    min_cycle: float = 36
    max_cycle: float = 120
    max_saturation: float = 1.0

    def __post_init__(self) -> None:
        per_second(self.alpha)
        if self.delay not in ("signal", "bpr"):
            raise InputError(f"delay is {self.delay!r}. Write 'signal' or 'bpr'.")
        for field in fields(self)[2:]:
            value = getattr(self, field.name)
            number = isinstance(value, Real) and not isinstance(value, bool)
            if (
                not number
                or not 0 <= value < math.inf
                or (value == 0 and field.name != "intergreen")
            ):
                raise InputError(f"{field.name} is {value!r}. Write a positive number.")
        if self.min_cycle > self.max_cycle:
            raise InputError(
                f"min_cycle ({self.min_cycle:g} s) is above max_cycle ({self.max_cycle:g} s), "
                "so no plan is legal. Lower min_cycle or raise max_cycle."
            )

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Settings":
        """Settings from keys and values; an unknown key is an error."""
        known = [field.name for field in fields(cls)]
        for key in values:
            if key not in known:
                raise InputError(f"{key!r} is not a setting.{nearest(key, known)}")
        return cls(**values)
