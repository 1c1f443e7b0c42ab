"""A `.sumocfg` with the files that it names, and the one place where their XML is parsed."""

import gzip
import math
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError
from xml.sax import SAXException

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from sumolib.miscutils import parseTime

from reservecap._util.errors import InputError

SYNONYMS = {
    "net-file": ("n", "net"),
    "route-files": ("r", "routes"),
    "additional-files": ("a", "additional"),
    "weight-files": ("w", "weights"),
    "begin": ("b",),
    "end": ("e",),
}


class Scenario:
    """The options of a configuration. `inputs` gathers every file that is read."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).absolute()
        self.inputs = {self.path: None}
        names = {short: name for name, shorts in SYNONYMS.items() for short in shorts}
        self.options: dict[str, str] = {}
        for section in self.elements(self.path):
            for option in section.iter():
                if value := option.get("value", option.get("v", option.text or "")).strip():
                    self.options[names.get(option.tag, option.tag)] = value
        nets = self.files("net-file")
        if len(nets) != 1:
            raise InputError(f'{self.path}: name one network, as <net-file value="x.net.xml"/>.')
        self.net = nets[0]
        self.additional = self.files("additional-files")
        self.routes = self.files("route-files")
        self.begin = seconds(self.options.get("begin", "0"), f"{self.path}: begin")
        end = seconds(self.options.get("end", "-1"), f"{self.path}: end")
        self.end = end if end >= 0 else math.inf
        self.scale = number(self.options.get("scale", "1"), f"{self.path}: scale")

    def flag(self, option: str) -> bool:
        """Whether a yes-or-no option is on."""
        return self.options.get(option, "").lower() in ("true", "t", "1", "yes", "on", "x")

    def files(self, option: str) -> list[Path]:
        """The files that an option lists, all of which exist."""
        text = re.sub(r"\$\{(\w+)\}", lambda m: os.getenv(m[1], ""), self.options.get(option, ""))
        names = [unquote(name.strip()) for name in text.split(",")]  # SUMO saves a space as %20
        paths = [self.path.parent / name for name in names if name]
        for path in paths:
            if not path.is_file():
                raise InputError(
                    f"{self.path}: {option} names {path}, which does not exist. "
                    "Put the file there or correct the name."
                )
        return paths

    def elements(self, path: Path) -> Iterator[Element]:
        """Each child of a file's root, with includes followed. See also `sourced`."""
        return (element for _, element in self.sourced(path))

    def sourced(self, path: Path, within: tuple[Path, ...] = ()) -> Iterator[tuple[Path, Element]]:
        """Each child of a file's root with the file it stands in, holding one at a time."""
        if path.resolve() in within:
            raise InputError(f"{path} includes itself. Remove that <include>.")
        self.inputs[path] = None
        with opened(path) as stream:
            open_tags: list[Element] = []
            for event, element in _events(stream):
                if event == "start":
                    open_tags.append(element)
                    continue
                open_tags.pop()
                if len(open_tags) != 1:
                    continue
                open_tags[0].remove(element)
                if element.tag == "include":
                    included = path.parent / element.get("href", "")
                    yield from self.sourced(included, (*within, path.resolve()))
                else:
                    yield path, element


def _events(stream: Any) -> Iterator[tuple[str, Element]]:
    try:
        yield from iterparse(stream, ("start", "end"))
    except DefusedXmlException:
        raise
    except (LookupError, ValueError) as error:  # expat's ways to refuse a declared encoding
        raise ParseError(f"{error}; save it as UTF-8") from error


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The bytes of a plain or gzipped file. A failure to read or parse them names the file."""
    try:
        with path.open("rb") as stream:
            yield gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream
    except (ParseError, SAXException, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            f"{path} is cut off or is not XML ({error}). Mend it there, or copy it again; "
            "text that is not UTF-8 must declare its encoding."
        ) from error
    except DefusedXmlException as error:
        raise InputError(f"{path} declares XML entities. Write their values in place.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from error


def seconds(text: str | None, place: str) -> float:
    """A SUMO time: seconds, or hours:minutes:seconds."""
    try:
        value = parseTime(text or "") if (text or "").count(":") != 1 else None
    except ValueError:
        value = None
    if value is None or not math.isfinite(value):
        raise InputError(f"{place} is {text!r}. Write a time in seconds or as h:mm:ss.")
    return value


def number(text: object, place: str) -> float:
    """A finite number that is not negative."""
    try:
        value = float(str(text))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{place} is {text!r}. Write a number, 0 or more, with a decimal point.")
    return value


def label(path: Path, element: Element) -> str:
    """The place of an element, for messages."""
    return f"{path}, {element.tag} {element.get('id', '')!r}"
