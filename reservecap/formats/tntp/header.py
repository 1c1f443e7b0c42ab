"""What the comments above a TNTP file's links say of their columns and units."""

import re
from contextlib import suppress
from typing import NamedTuple

from reservecap._util.errors import InputError
from reservecap.network.settings import SECONDS

UNITS = SECONDS | {"sec": 1.0, "second": 1.0, "minute": 60.0, "hr": 3600.0, "hour": 3600.0}
USUAL = {"capacity": 2, "length": 3, "free flow time": 4, "B": 5, "power": 6}  # after the nodes
# Matched against a title's letters, less what stands in brackets.
TITLES = {
    "capacity": r"(perlane|lane|link|hourly|daily)?cap.*",
    "length": r"(link)?(len|dist).*",
    "free flow time": r"(freeflow|ff|f)?(travel)?time.*|fftt?.*",
    "B": r"b",
    "power": r"power",
    "toll": r"toll.*",
    "lanes": r"(n|nb|no|nr|num|number|thru|through)?(of)?lanes?(count|num|number|no)?",
}
BRACKETS = r"[(\[][^)\]]*[)\]]"
# One title, where single spaces part both the titles and their words.
TITLE = re.compile(
    rf"(?:(?:free[ -]flow|critical|link|travel|n\S* of) )*[^\s(\[]+"
    rf"(?: (?:node|limit|count|per lane)\b)?(?: ?{BRACKETS})?"
)
PER_LANE = re.compile(
    r"cap[^\t.;]{0,40}((per|each|one|single)[ _-]?(lane|ln)|/ ?(lane|ln)\b|phpl|plph)"
    r"|(\b|per_?)lane[ _-]?cap"
)
NOT_SO = re.compile(r"\bnot\b|total|already|multipl|[×*]|> *(false|no|0)\s*$")
PER_DAY = re.compile(r"cap[^\t.;=]{0,40}(per[ _-]?day|/ ?(day|d)\b|daily|vpd)|daily[ _-]?cap")


class Header(NamedTuple):
    places: dict[str, int]  # of the columns in USUAL, and of the toll and lanes if there are any
    seconds: float | None  # in the unit of time, if that is stated
    per_lane: bool  # of the capacity
    per_day: bool


def read_header(head: list[str], width: int) -> Header:
    """The header of rows with `width` fields. Of two lines of titles, the lower one prevails."""
    head = [line.lower() for line in head]
    places: dict[str, int] = {}
    seconds = None
    for line in head:
        titles = _titles(line, width)
        letters = [re.sub(rf"{BRACKETS}|[^a-z]", "", title) for title in titles]
        found = {
            name: fits[0]
            for name, pattern in TITLES.items()
            if (fits := [j for j, word in enumerate(letters) if re.fullmatch(pattern, word)])
        }
        if "free flow time" in found:
            with suppress(InputError):
                unit = re.split(r"time|fftt?", titles[found["free flow time"]])[-1]
                seconds = seconds_in(unit.strip(" _-()[]").removeprefix("in "))
        if not USUAL.keys() <= found.keys():
            found = {name: j for name, j in found.items() if j >= 2 + len(USUAL)}
        if "capacity" in found or "lanes" in found:
            places |= found
    if not places and width > 8:
        places["toll"] = 8
    per_lane = any(PER_LANE.search(line) and not NOT_SO.search(line) for line in head)
    return Header(USUAL | places, seconds, per_lane, any(map(PER_DAY.search, head)))


def _titles(line: str, width: int) -> list[str]:
    """A title for each field; none if the line does not have as many."""
    line = line.strip("~; \t")
    for parts in (line.split("\t"), re.split(r"[,;|]|\s\s", line), TITLE.findall(line)):
        if len(titles := [part.strip() for part in parts if part.strip()]) == width:
            return titles
    return []


def seconds_in(unit: str) -> float:
    """The seconds in a unit of time such as 'min' or '0.01h'."""
    found = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)? *([a-z]+?)s?", str(unit).strip().lower())
    seconds = float(found[1] or 1) * UNITS.get(found[2], 0) if found else 0
    if not 1e-6 <= seconds <= 1e6:
        raise InputError(f"--time-unit is {unit!r}. Write s, min, h or a multiple such as 0.01h.")
    return seconds
