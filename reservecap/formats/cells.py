"""Ids and numbers as they stand in the cells of a file."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from reservecap.formats.text import DOUBTFUL
from reservecap.network.schema import ROUTE_WORD, SCHEMAS, WHOLE, BadCell, shown
from reservecap.network.table import Table

# Where a spreadsheet would start a formula: at a cell's start or, if it splits cells at
# semicolons, after one. An id such as 1.0 needs the same guard, or it reads back as 1.
RISK = r"""'*+[\s"]*+[=+\-@＝＋－＠]"""
START = re.compile(rf"{RISK}|'*+[0-9]++[.,]0++\Z")
# 1.800 and 1,800: each is 1800 in some countries and 1.8 in others.
AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
THOUSAND = re.compile(r"\s*[1-9][0-9]{0,2}[.,]000\s*")  # as an id, 1.000 may be 1 or 1000
LISTS = {"links", "blocked_by"}  # the columns that hold several ids in a cell
DECIDE = "Give --decimal point or --decimal comma."
MARK_NAMES = {".": "point", ",": "comma"}
NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:[1-9][0-9]{{0,2}}([ '’{other}])[0-9]{{3}}(?:\1[0-9]{{3}})*"
        rf"|[0-9]+|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


def guard(text: str) -> str:
    """`text` with an apostrophe wherever it would otherwise not stay text."""
    if ";" in text:
        text = re.sub(f";(?={RISK})", ";'", text)
    return "'" + text if START.match(text) else text


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    if "'" not in text:
        return text
    text = re.sub(f";'(?={RISK})", ";", text)
    return text[1:] if text.startswith("'") and START.match(text) else text


def number_text(value: float) -> str:
    """A number at full precision, in a form that cannot be read in two ways."""
    text = "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return text + "0" if AMBIGUOUS.fullmatch(text) else text


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes it a number."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")
    return {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(",", "."))
        for mark, pattern in NUMBERS.items()
        if pattern.fullmatch(text.strip())
    }


def two_readings(text: str) -> str:
    """What an ambiguous number may mean, worded to follow the name of its column."""
    found = readings(text)
    return f"is {shown(text)}, which may mean {found['.']:g} or {found[',']:g}"


def read_numbers(table: Table, decimal: str | None, commas: bool = False) -> Table:
    """The table with the numbers that are written as text read, whichever their decimal mark.

    A number with two readings follows `decimal`, or else, with a note, the table's other numbers.
    `commas` says that commas separate the file's cells, which makes a decimal point likely.
    """
    titles = [title for title in table.cells if SCHEMAS[table.name][title].kind is float]
    texts = {cell for title in titles for cell in table[title] if isinstance(cell, str)}
    values: dict[str, Any] = {}
    marks: set[str] = set()
    unsure = {}
    for text in texts:
        found = readings(text)
        if len(set(found.values())) > 1:
            unsure[text] = found
        elif found:
            values[text] = next(iter(found.values()))
            if len(found) == 1:
                marks |= found.keys()
    seen = marks.pop() if len(marks) == 1 else None
    mark, notes = decimal or seen, table.notes
    # A program that writes 12.345 between commas means it, but would not end a fraction in 0.
    if unsure and not mark and commas and all(re.search(r"\.\d\d[1-9]", text) for text in unsure):
        mark = "."
        notes += (
            f"{table.source}: the point in {shown(min(unsure))} is read as a decimal point. "
            "If it marks thousands, give --decimal comma.",
        )
    elif seen and not decimal:
        # Beside 10.5, a number such as 12.345 raises no doubt, but 1.800 and 1,800 do.
        odd = sorted(text for text in unsure if seen not in text or text.rstrip().endswith("0"))
        notes += tuple(
            f"{table.source}: {shown(text)} is read as {unsure[text][seen]:g}, because the table's "
            f"other numbers have a decimal {MARK_NAMES[seen]}. If that is right, --decimal "
            f"{MARK_NAMES[seen]} confirms it; if not, write such numbers with no thousands mark."
            for text in odd[:1]
        )
    for text, found in unsure.items():
        if not mark:
            values[text] = BadCell(f"{two_readings(text)}. {DECIDE}")
        elif seen and seen != mark:
            values[text] = BadCell(
                f"{two_readings(text)}, and the table's other numbers disagree with --decimal. "
                "Write it without a thousands mark, or with a fourth decimal."
            )
        else:
            values[text] = found[mark]
    cells = {
        title: [values.get(cell, cell) if isinstance(cell, str) else cell for cell in table[title]]
        for title in titles
    }
    return replace(table, cells=table.cells | cells, notes=notes)


def read_ids(table: Table, guessed: bool, decimal: str | None) -> Table:
    """The table with the ids of a text file read: 1.0 is 1, and a guarding apostrophe goes.

    Where the code page was `guessed`, an id that depends on the guess is an error.
    """
    cells, notes, accented = dict(table.cells), list(table.notes), []
    for title, raw in table.cells.items():
        if SCHEMAS[table.name][title].kind is not str:
            continue
        read = _route if title in LISTS else _id
        ids: dict[str, Any] = {text: read(text.strip()) for text in dict.fromkeys(raw)}
        ids |= {text: _thousand(text, decimal) for text in ids if THOUSAND.fullmatch(text)}
        if title not in LISTS and (clash := _lost_fraction(list(ids))):
            notes.append(
                f"{table.source}: the {title} {shown(clash)} is read as {shown(ids[clash])}. "
                f"To keep it as it is, write an apostrophe before it in every table."
            )
        foreign = [text for text in ids if not text.isascii()] if guessed else []
        ids |= {text: _code_page(text) for text in foreign if DOUBTFUL.search(text)}
        accented += foreign[:1]
        cells[title] = [ids[text] for text in raw]
    if accented:
        notes.append(
            f"{table.source} is not Unicode and is read as Windows-1252. If ids such as "
            f"{shown(accented[0])} look wrong, give --encoding."
        )
    return replace(table, cells=cells, notes=tuple(notes))


def _id(text: str) -> str:
    whole = WHOLE.fullmatch(text)
    return whole[1] if whole else unguard(text)


def _thousand(text: str, decimal: str | None) -> str | BadCell:
    found = {mark: f"{value:.0f}" for mark, value in readings(text).items()}
    return found[decimal] if decimal else BadCell(f"{two_readings(text)}. {DECIDE}")


def _route(text: str) -> str:
    text = unguard(text)
    if ".0" not in text and ",0" not in text:
        return text
    return ROUTE_WORD.sub(lambda word: m[1] if (m := WHOLE.fullmatch(word[0])) else word[0], text)


def _lost_fraction(ids: Sequence[str]) -> str | None:
    """An id such as 1.0 among ids such as 1.1, where the 0 may have been meant."""
    whole = next((text for text in ids if WHOLE.fullmatch(text) and not THOUSAND.match(text)), None)
    dotted = whole and any(re.fullmatch(r"[0-9]+[.,]0*[1-9][0-9]*", text) for text in ids)
    return whole if dotted else None


def _code_page(text: str) -> BadCell:
    turkish = text.encode("cp1252", "replace").decode("cp1254", "replace")
    other = f" and {shown(turkish)} in Turkish Windows-1254" if turkish != text else ""
    return BadCell(
        f"depends on the file's code page: it is {shown(text)} in Windows-1252{other}. Give "
        "--encoding (cp1252, cp1254, ...), or save the file as UTF-8."
    )
