"""Progress bars, shown only where a person is watching."""

import os
import sys
import warnings
from typing import Any


def _in_live_notebook() -> bool:
    """Jupyter's server names the session of a kernel that it starts; nbval and papermill do not."""
    return "ipykernel" in sys.modules and "JPY_SESSION_NAME" in os.environ


def bar(total: int | None, label: str) -> Any:
    """A tqdm bar on standard error or in the notebook. It appears after a second and clears."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without ipywidgets tqdm warns, then draws a text bar
        from tqdm.auto import tqdm

    watched = _in_live_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(total=total, desc=label, leave=False, delay=1, disable=not watched)
