"""The other problems that the paper reviews, as blocks of variables and limits of one search."""

from dataclasses import dataclass

from reservecap._util.errors import InputError, require_within

GROWTHS = ("uniform", "origin", "pair", "destination")


@dataclass(frozen=True)
class Options:
    """What a search may change besides the greens, and what it must keep."""

    growth: str = "uniform"
    max_growth: float = 3.0
    equity: float | None = None
    budget: float | None = None
    max_toll: float | None = None

    def __post_init__(self) -> None:
        if self.growth not in GROWTHS:
            raise InputError(f"growth cannot be {self.growth!r}. Choose from {', '.join(GROWTHS)}.")
        require_within("max_growth", self.max_growth, 1, 1e3)
        for name, low, high in (("equity", 1e-3, 1e6), ("budget", 0, 1e15), ("max_toll", 0, 1e6)):
            if (value := getattr(self, name)) is not None:
                require_within(name, value, low, high)

    @property
    def named(self) -> list[str]:
        """The options that make this more than the paper's problem."""
        given = [name for name, value in vars(self).items() if value != getattr(Options, name)]
        return [name for name in given if name != "max_growth"]
