"""Ids and numbers as they stand in the cells of a file."""

import math
import re

# Text that a spreadsheet would run as a formula, or that reads as a whole number such as 1.0.
GUARDED = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[0-9]+[.,]0+\Z)")
# 1.800 and 1,800: each is 1800 in some countries and 1.8 in others.
AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def guard(text: str) -> str:
    """`text` with an apostrophe before it if it would otherwise not stay text."""
    return "'" + text if GUARDED.match(text) else text


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    return text[1:] if text.startswith("'") and GUARDED.match(text) else text


def number_text(value: float) -> str:
    """A number at full precision, in a form that cannot be read in two ways."""
    text = "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return text + "0" if AMBIGUOUS.fullmatch(text) else text
