"""What all TNTP files have: <TAGS>, comments after `~`, and rows that may end in a semicolon."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from reservecap._util.errors import InputError
from reservecap.formats import text
from reservecap.network.schema import shown
from reservecap.network.table import Table

NODE = re.compile(r"0*([0-9]{1,18})(?:\.0*)?")
HEAD_LINES, HEAD_WIDTH = 100, 1000  # how much of the comments is searched for column titles


class File(NamedTuple):
    name: str
    tags: dict[str, str]
    head: list[str]  # the tags and comments above the first row, among them any column titles
    lines: list[tuple[int, str]]  # the rows with their numbers, less comments

    def whole(self, tag: str) -> int | None:
        if tag not in self.tags:
            return None
        if not (found := as_node(self.tags[tag])):
            raise self.wrong(tag, "a whole number")
        return int(found)

    def wrong(self, tag: str, wanted: str) -> InputError:
        return InputError(f"{self.name}: <{tag}> is {shown(self.tags[tag])}. Write {wanted}.")


def read_file(path: Path, encoding: str | None) -> File:
    content, _ = text.read_text(path, encoding)
    if content.count(":") > text.MAX_ROWS:
        raise text.over_limit(path.name, "pairs", text.MAX_ROWS)
    tags, head = {}, []
    lines: list[tuple[int, str]] = []
    for number, line in enumerate(content.split("\n"), 1):
        line, _, comment = line.replace("\xa0", " ").partition("~")
        if line.lstrip().startswith("<"):
            tag, _, value = line.strip()[1:].partition(">")
            tags[tag := " ".join(tag.upper().split())] = value.strip()
            comment = value + comment if tag == "ORIGINAL HEADER" else f"{line}{comment}"
        elif not lines and line.lstrip()[:4].lower() in ("init", "tail", "from"):
            comment = line  # column titles without their ~
        elif line.replace(";", "").strip():
            lines.append((number, line))
        if comment and not lines:
            head.append(comment[:HEAD_WIDTH])
    return File(path.name, tags, head[-HEAD_LINES:], lines)


def as_number(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


def as_node(word: str) -> str:
    """A node's number as an id; empty if it is not a whole number."""
    found = NODE.fullmatch(word)
    return found[1] if found else ""


def fields_of(line: str, usual: int) -> list[str]:
    """The fields of a row. In a row with too few, two tabs side by side hold an empty one."""
    words = line.replace(";", " ").split(None, 50)
    if len(words) < usual and "\t" in line:
        tabbed = [word.strip() for word in line.replace(";", " ").lstrip().split("\t", 50)[:usual]]
        if len(tabbed) - tabbed.count("") == len(words) and re.search(r"\t *\t", line.lstrip()):
            return tabbed
    return words


def table_of(name: str, source: str, titles: list[str], rows: list[Any]) -> Table:
    cells = {title: [values[j] for _, values in rows] for j, title in enumerate(titles)}
    return Table(name, source, [number for number, _ in rows], cells)


def say(source: str, wrong: dict[int, str]) -> list[str]:
    messages = list(wrong.values())
    return Table("", source, list(wrong)).say([True] * len(wrong), messages.__getitem__)
