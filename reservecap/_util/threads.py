"""The one place that decides how many cores to use."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from reservecap._util.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def cores() -> int:
    """The value of RESERVECAP_THREADS, or else every core that this process may use."""
    if text := os.environ.get("RESERVECAP_THREADS", "").strip():
        if not text.isdecimal() or not int(text):
            raise InputError(f"RESERVECAP_THREADS is {text!r}. Set it to 1 or more, or unset it.")
        return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def each(
    function: Callable[[Item], Outcome], items: Iterable[Item], heavy: bool = True
) -> list[Outcome]:
    """`function` of each item, in order. Threads share the work if it is `heavy` enough to pay."""
    if not heavy or cores() == 1:
        return list(map(function, items))
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(function, items))
