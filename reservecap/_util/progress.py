"""For long runs: a progress bar where a person is watching, and a gentle Ctrl-C."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def in_batch_notebook() -> bool:
    """Whether nbval or papermill runs this. Unlike Jupyter's server, they name no session."""
    return "JPY_PARENT_PID" in os.environ and "JPY_SESSION_NAME" not in os.environ


def _in_live_notebook() -> bool:
    return "ipykernel" in sys.modules and "JPY_SESSION_NAME" in os.environ


def bar(total: int | None, label: str) -> Any:
    """A tqdm bar on standard error or in the notebook. It appears after a second and clears."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without ipywidgets tqdm warns, then draws a text bar
        from tqdm.auto import tqdm

    watched = _in_live_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(total=total, desc=label, leave=False, delay=1, disable=not watched)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets, so a search can end with its best. A second raises."""
    stop = threading.Event()
    before = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(before):
        yield stop
        return

    def handle(number: int, frame: Any) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    signal.signal(signal.SIGINT, handle)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
