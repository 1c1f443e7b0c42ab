"""Studies: one notebook, run over a grid of parameters and seeds.

    `runner` drives the rest: notebook, design → pack → job → workers → kernel → table

`record` is all that a notebook needs, so the rest is imported on first use.
"""

from typing import TYPE_CHECKING, Any

from reservecap._util.resources import shipped
from reservecap.study.record import record

if TYPE_CHECKING:
    from reservecap.study.runner import run

__all__ = ["EXAMPLES", "record", "run"]

EXAMPLES = shipped("data") / "studies"  # the shipped studies, with their notebooks and tables


def __getattr__(name: str) -> Any:
    if name == "run":
        from reservecap.study.runner import run

        return run
    raise AttributeError(f"module 'reservecap.study' has no attribute {name!r}")
