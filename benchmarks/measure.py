"""Clocks, memory and tables."""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import TimeoutError, get_context
from pathlib import Path
from typing import Any

import pandas as pd

OUT = Path("out/bench")


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The last answer, and the median of the seconds taken."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - began)
    return answer, statistics.median(seconds)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage would count the parent's peak too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1024**2 if sys.platform == "darwin" else 1024)


def in_new_process(work: Callable[..., Any], *args: Any, limit: float | None = None) -> Any:
    """Run `work` where its peak memory is its own. None if it is cut off after `limit` seconds."""
    with get_context("spawn").Pool(1) as pool, suppress(TimeoutError):
        answer = pool.apply_async(work, args).get(limit)
        pool.close()
        pool.join()
        return answer
    return None


def show(name: str, rows: list[dict[str, Any]]) -> None:
    """Print a table and keep it under out/bench."""
    table = pd.DataFrame(rows)
    print(f"\n{name}\n{table.to_string(index=False, float_format='{:.5g}'.format)}", flush=True)
    OUT.mkdir(parents=True, exist_ok=True)
    table.to_csv(OUT / f"{name}.csv", index=False)
