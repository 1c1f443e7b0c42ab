"""How a notebook hands its results to a study's table.

A study names a file, its log, that takes a line for each call, since a notebook may clear or
capture its outputs. The values also travel as the metadata of an empty output. They are thus saved
with any executed notebook at full precision, while readers see nothing and nbval compares nothing.
"""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reservecap._util.errors import InputError

KEY = "reservecap.record"
LOG = "RESERVECAP_RECORD"  # the variable that holds the path of the log


def record(**values: Any) -> None:
    """Give each value a column in the study's table: `record(mu=best.mu, converged=True)`.

    Values are numbers, text, booleans or None. A name recorded twice keeps its last value.
    Outside a notebook the values are checked and nothing else happens.
    """
    text = json.dumps({name: _scalar(name, value) for name, value in values.items()})
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        from IPython.display import publish_display_data

        publish_display_data({"text/plain": ""}, metadata={KEY: text})
        if LOG in os.environ:
            with Path(os.environ[LOG]).open("a", encoding="utf-8") as log:
                log.write(text + "\n")


def logged(log: Path) -> dict[str, Any]:
    """Everything that a run recorded. A line that a kill cut short does not count."""
    *lines, _ = log.read_text(encoding="utf-8").split("\n")
    return {name: value for line in lines for name, value in json.loads(line).items()}


def recorded(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """What the outputs of an executed notebook hold of its records, in their order."""
    values: dict[str, Any] = {}
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            values.update(json.loads(output.get("metadata", {}).get(KEY, "{}")))
    return values


def _scalar(name: str, value: Any) -> Any:
    plain = value.item() if getattr(value, "shape", None) == () else value  # NumPy's scalars
    if plain is not None and not isinstance(plain, bool | int | float | str):
        raise InputError(
            f"record: {name} is a {type(value).__name__}, which does not fit one cell of a table. "
            "Record a number, text or a boolean."
        )
    return plain
