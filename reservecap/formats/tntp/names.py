"""Which files of a folder belong to a TNTP network, told by the words of their names."""

import re
from pathlib import Path

ENDING = re.compile(r"(?:\.tntp|\.txt)+$", re.IGNORECASE)
WORD = re.compile(r"[0-9]+|[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+")  # MillNet2 is Mill, Net, 2
ROLES = {
    "net": {"net", "network", "links"},
    "trips": {"trips", "trip", "demand", "od"},
    "nodes": {"node", "nodes"},
    "flow": {"flow", "flows"},
}


def is_network(name: str) -> bool:
    """Whether this is the name of a TNTP file of links. As plain text it must say `net`."""
    if not (ending := ENDING.search(name)):
        return False
    if "tntp" not in ending[0].lower():
        return not {"net", "network"}.isdisjoint(_words(name))
    return _key(name, "net") is not None or all(_key(name, role) is None for role in ROLES)


def beside(path: Path, role: str) -> tuple[list[Path], bool]:
    """The files that may hold the trips or nodes of a network, and whether only the role differs.

    Failing that, one name may have words that the other lacks: `mill_trips_am` is of a period, and
    `mill_net_bypass` of a scheme. A file that fits another network exactly serves only its schemes.
    """
    files = [file for file in path.parent.iterdir() if ENDING.search(file.name) and file != path]
    keys = {file: key for file in sorted(files) if (key := _key(file.name, role)) is not None}
    own = _name(path)
    if same := [file for file, key in keys.items() if key == own]:
        wanted = re.sub(r"(?i)net(?=\.tntp$)", role, path.name)
        spelt = [file for file in same if file.name == wanted]
        alike = [file for file in same if file.name.lower() == wanted.lower()]
        return spelt or alike[:1] or same, True
    others = [_name(file) for file in files if file not in keys and is_network(file.name)]
    narrower = [
        file
        for file, key in keys.items()
        if _begins(key, own) and not any(_begins(key, o) and len(o) > len(own) for o in others)
    ]
    return narrower or [file for file, key in keys.items() if _begins(own, key)], False


def _words(name: str) -> list[str]:
    return [word.lower() for word in WORD.findall(ENDING.sub("", name))]


def _key(name: str, role: str) -> list[str] | None:
    """The words of a name, less the last that gives it this role; None if none does."""
    words = _words(name)
    at = max((i for i, word in enumerate(words) if word in ROLES[role]), default=None)
    return None if at is None else words[:at] + words[at + 1 :]


def _name(network: Path) -> list[str]:
    key = _key(network.name, "net")
    return _words(network.name) if key is None else key


def _begins(words: list[str], start: list[str]) -> bool:
    return words[: len(start)] == start
