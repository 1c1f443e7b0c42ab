"""The settings of a network: driver behaviour, the link time function and the signal rules."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from reservecap._util.errors import InputError, nearest

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
# Values outside these ranges describe no real network, and could overflow a solver.
ALPHA_RANGE = (1e-12, 1e6)  # in 1/s
NUMBER_RANGE = (1e-3, 1e6)
CHOICES = {
    "delay": ("signal", "bpr"),
    "route_choice": ("logit", "deterministic"),
    "delay_limit": ("none", "today"),
    "spare_time": ("any", "least_delay"),
}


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
    low, high = ALPHA_RANGE
    if not low <= value <= high:
        raise InputError(f"alpha is {alpha!r}. Write a value from {low:g}/s to {high:g}/s.")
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
    route_choice: str = "logit"
    delay_limit: str = "none"  # "today": a search may not add delay at today's demand
    spare_time: str = "any"  # "least_delay": time that μ does not need goes to lower delay

    def __post_init__(self) -> None:
        problems: list[str] = []
        try:
            per_second(self.alpha)
        except InputError as error:
            problems += error.problems
        for name, words in CHOICES.items():
            if (word := getattr(self, name)) not in words:
                problems.append(f"{name} is {word!r}. Write {' or '.join(map(repr, words))}.")
        numbers = {}
        for field in (field for field in fields(self) if field.type is float):
            value: Any = getattr(self, field.name)
            low, high = 0 if field.name == "intergreen" else NUMBER_RANGE[0], NUMBER_RANGE[1]
            number = isinstance(value, Real) and not isinstance(value, bool)
            if not number or not low <= value <= high:
                problems.append(
                    f"{field.name} is {value!r}. Write a positive number, from {low:g} to {high:g}."
                )
            else:
                # NumPy's numbers become Python's, which JSON and TOML can hold.
                numbers[field.name] = int(value) if isinstance(value, Integral) else float(value)
        vars(self).update(numbers)
        if numbers.get("min_cycle", 0) > numbers.get("max_cycle", math.inf):
            problems.append(
                f"min_cycle ({self.min_cycle:g} s) is above max_cycle ({self.max_cycle:g} s), "
                "so no plan is legal. Lower min_cycle or raise max_cycle."
            )
        if problems:
            raise InputError(*problems)

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Settings":
        """Settings from keys and values; an unknown key is an error."""
        if not isinstance(values, Mapping):
            raise InputError(f"settings is a {type(values).__name__}. Give a dict or Settings.")
        known = [field.name for field in fields(cls)]
        problems = [
            f"{key!r} is not a setting."
            + (nearest(str(key), known) or f" They are {', '.join(known)}.")
            for key in values
            if key not in known
        ]
        try:
            settings = cls(**{key: values[key] for key in known if key in values})
        except InputError as error:
            raise InputError(*problems, *error.problems) from None
        if problems:
            raise InputError(*problems)
        return settings
