"""What folders and workbooks share: gathering the parts of a network from what is there."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from reservecap._util.errors import InputError
from reservecap.formats.cells import DECIDE, readings, two_readings
from reservecap.network.checks.tables import node_ids
from reservecap.network.columns import title_key
from reservecap.network.schema import TABLES, BadCell
from reservecap.network.settings import Settings
from reservecap.network.table import Table


def read_tables(
    found: Collection[str],
    read: Callable[[str, Collection[str]], Table],
    missing: Callable[[str], str],
) -> dict[str, Table]:
    """The tables `found`, each from `read(name, nodes)`. Links and demand must be among them."""
    tables: dict[str, Table] = {}
    for name in TABLES:
        if name in found:
            tables[name] = read(name, node_ids(tables["links"]) if name == "demand" else ())
        elif name in ("links", "demand"):
            tables[name] = Table.unreadable(name, name, missing(name))
        tables["links"] = tables["links"].typed()
    return tables


def read_settings(
    source: str, entries: Iterable[tuple[Any, Any]], decimal: str | None
) -> Settings | InputError:
    """Settings from keys and values as people type them, or the error that lists their faults."""
    values, problems = {}, []
    for cell, value in entries:
        key = title_key(cell)
        if key in values:
            problems.append(f"{key} is given twice. Delete one.")
        if isinstance(value, BadCell):
            problems.append(f"{key} {value}")
            continue
        if isinstance(value, str):
            number, slash, unit = value.strip().lower().partition("/")
            found = readings(number)
            value = number + slash + unit
            if len(set(found.values())) > 1 and not decimal:
                problems.append(f"{key} {two_readings(number)}. {DECIDE}")
                continue
            if found:
                amount = found.get(decimal or ".", next(iter(found.values())))
                amount = int(amount) if amount.is_integer() and abs(amount) < 1e15 else amount
                value = f"{amount}/{unit.strip()}" if slash else amount
        values[key] = value
    try:
        settings = Settings.from_mapping(values)
    except InputError as error:
        problems += error.problems
    return InputError(*(f"{source}: {text}" for text in problems)) if problems else settings
