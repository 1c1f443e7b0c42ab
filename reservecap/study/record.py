"""How a notebook hands its results to a study's table.

The values travel as the metadata of an empty output. They are thus saved with the executed
notebook at full precision, while readers see nothing and nbval compares nothing.
"""

import json
import sys
from collections.abc import Mapping
from typing import Any

from reservecap._util.errors import InputError

KEY = "reservecap.record"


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


def recorded(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """Everything that an executed notebook recorded, in the order it did so."""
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
