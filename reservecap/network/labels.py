"""What to call links, junctions and nodes where a person reads them. Files keep the ids.

An id that a person chose is its own label. One that a program made, such as SUMO's
`cluster_306484187_cluster_1200363791_…`, gives way to a code: J for a junction, Z for a zone, N
for another node and R for a road with no signal. A link is then "J3 northbound left". The
optional column `street` of the links adds names: "J3 High Street northbound left".
"""

import re
from collections.abc import Iterable
from functools import cached_property
from itertools import count

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reservecap.network.graph import allowed_turns
from reservecap.network.network import Network
from reservecap.network.schema import shown

UNREADABLE = re.compile(r".{41}|\d{7}")
WORD = r"[^\s,;:()]*[^\s,;:().]"
NAMED = re.compile(rf"\b(?P<kind>junction|link|edge|node)(s ({WORD}, )*| ){WORD}", re.IGNORECASE)
MOST_STREET, MOST_ID = 30, 48  # letters
COMPASS = ("east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast")
AHEAD, BACK = np.radians(40), np.radians(155)  # a turn lies between these


class Labels:
    """`link`, `junction` and `node` map each id to a label that no other of its kind has.

    `link_code`, `junction_code` and `node_code` leave out the streets, and so fit on a map.
    `edge` has the edges of a SUMO import, whose links are their lane groups. `coded` says whether
    any link has a code in place of its id.
    """

    def __init__(self, network: Network) -> None:
        self._network, links = network, network.links
        at = network.nodes.set_index("node")
        at = at["x"].astype(float) + 1j * at["y"].astype(float)
        head, tail = (at.reindex(links[end]).to_numpy() for end in ("to_node", "from_node"))
        served = network.stages.drop_duplicates("link").set_index("link")["junction"]
        self._links = links = links.assign(
            junction=served.reindex(links["link"]).fillna("").to_numpy(),
            street=[name[:MOST_STREET].strip() for name in links.get("street", [""] * len(links))],
            place=head,
            heading=np.where(head == tail, np.nan, np.angle(head - tail)),
        )
        self.junction_code = self._junction_codes()
        self.node_code = self._node_codes()
        self.link_code, self.link, self.edge = self._link_labels()
        self.coded = any(name != code for name, code in self.link_code.items())
        named = links[links["street"] != ""]
        self.junction = _with_streets(self.junction_code, named["junction"], named["street"])
        ends = named[["from_node", "to_node"]].to_numpy().ravel()
        self.node = _with_streets(self.node_code, ends, named["street"].repeat(2))

    def key(self, *texts: str) -> pd.DataFrame:
        """The `kind`, `label` and `id` behind each code; given `texts`, of those used in them."""
        kinds = {
            "junction": (self.junction_code, self.junction),
            "link": (self.link_code, self.link),
            "edge": (self.edge, self.edge),
            "node": (self.node_code, self.node),
        }
        text = "\n".join(texts)
        given = {"node": set(self.junction_code.values()), "edge": set(self.link.values())}
        rows = []
        for kind, (codes, labels) in kinds.items():
            for name in sorted(codes, key=lambda name: _naturally(codes[name])):
                code, label = codes[name], labels[name]
                if code == name or code in given.get(kind, ()):
                    continue
                if not texts or _occurs(code, text) or _occurs(label, text):
                    rows.append((kind, label, name))
        return pd.DataFrame(rows, columns=["kind", "label", "id"])

    def legend(self, *texts: str) -> list[tuple[str, str]]:
        """The key to `texts` for a reader: each label, and as much of its id as fits a line."""
        rows = self.key("", *texts)[["label", "id"]].to_numpy()
        return [(label, name[:MOST_ID] + "…" * (len(name) > MOST_ID)) for label, name in rows]

    def in_order(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of junctions in the order of their codes, if they were given any."""
        if all(name == code for name, code in self.junction_code.items()):
            return table
        keys = [_naturally(self.junction_code[name]) for name in table["junction"]]
        return table.iloc[sorted(range(len(keys)), key=keys.__getitem__)]

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with labels in its columns of ids."""
        kinds = {"link": self.link, "junction": self.junction, "edge": self.edge}
        kinds |= dict.fromkeys(("origin", "destination", "from_node", "to_node"), self.node)
        return table.assign(
            **{
                title: [labels.get(name, name) for name in table[title]]
                for title, labels in kinds.items()
                if title in table
            }
        )

    def within(self, text: str) -> str:
        """A sentence with labels in place of the ids that a program made."""
        text = NAMED.sub(self._after_noun, text)
        if not (found := [name for name in self._swaps if name in text]):
            return text
        names = "|".join(map(re.escape, sorted(found, key=len, reverse=True)))
        whole = rf"(?<![\w#>|-])(?<!\d[.,])(?:{names})(?![\w#>|]|[.,]\d)"
        return re.sub(whole, lambda match: self._swaps[match[0]], text)

    def _after_noun(self, match: re.Match) -> str:
        """In "junctions 12, 15", the numbers can only be ids."""
        kind = match["kind"].lower()
        codes = self.edge if kind == "edge" else getattr(self, f"{kind}_code")
        made = {name: getattr(self, kind)[name] for name in codes if codes[name] != name}
        return re.sub(r"(?<= )[^\s,]+", lambda word: made.get(word[0], word[0]), match[0])

    @cached_property
    def _swaps(self) -> dict[str, str]:
        """An id that could be a word or a number of the sentence itself needs its noun."""
        swaps: dict[str, str] = {}
        for codes, labels in (
            (self.edge, self.edge),
            (self.node_code, self.node),
            (self.junction_code, self.junction),
            (self.link_code, self.link),
        ):
            for name, code in codes.items():
                if code != name and not re.fullmatch(r"[^\W\d]{1,40}|[\d.,-]{1,6}", name):
                    swaps |= {name: labels[name], shown(name): labels[name]}
        return swaps

    def _junction_codes(self) -> dict[str, str]:
        """Numbered from the west or from the south, whichever way the junctions spread most."""
        links, ids = self._links, self._network.stages["junction"].unique()
        at = links.drop_duplicates("junction").set_index("junction")["place"].reindex(ids)
        x, y = pd.Series(at.to_numpy().real, ids), pd.Series(at.to_numpy().imag, ids)
        order = (y if y.std() > x.std() else x).sort_values(kind="stable").index
        taken = {*ids, *links["from_node"], *links["to_node"]}
        made = _numbered("J", order[_made_up(order)], taken)
        return {name: made.get(name, name) for name in ids}

    def _node_codes(self) -> dict[str, str]:
        links, demand = self._links, self._network.demand
        ids = pd.unique(links[["from_node", "to_node"]].to_numpy().ravel())
        zones = set(demand[["origin", "destination"]].to_numpy().ravel())
        # A junction that runs one node lends it its code.
        stops = links[links["junction"] != ""].drop_duplicates(["junction", "to_node"])
        stops = stops.drop_duplicates("junction", keep=False)
        lent = dict(zip(stops["to_node"], stops["junction"].map(self.junction_code), strict=True))
        hard, taken = ids[_made_up(ids)], {*ids, *self.junction_code.values()}
        made = {name: lent[name] for name in hard if name in lent}
        rest = [name for name in hard if name not in lent]
        made |= _numbered("Z", [name for name in rest if name in zones], taken)
        made |= _numbered("N", [name for name in rest if name not in zones], taken)
        return {name: made.get(name, name) for name in ids}

    def _link_labels(self) -> tuple[dict[str, str], ...]:
        """Each link's code, each link's label, and each edge's."""
        links, source = self._links, self._network.source
        ids, street = links["link"], (" " + links["street"]).str.rstrip()
        imported = bool(source and source.suffix.lower() == ".sumocfg")
        codes, labels = ids, ids + street
        edges: dict[str, str] = {}
        if (hard := _made_up(ids) | imported).any():
            signal = links["junction"] != ""
            where = links["junction"].map(self.junction_code).where(signal, self._roads())
            way = _directions(links, where)
            # An edge takes the label of its first link: a lane group `a>b`, or else the exit `a>`.
            for link, label in zip(ids, where + street + way, strict=True) if imported else ():
                edges.setdefault(link.partition(">")[0], label)
            edges.pop("", None)
            if (alike := hard & (where + way).duplicated(keep=False)).any():
                way += pd.Series(self._turns()).where(alike, "")
            rank = links.groupby((where + way).where(hard, ids)).cumcount()
            way += (" (" + (rank + 1).astype(str) + ")").where(rank > 0, "")
            codes = (where + way).where(hard, codes)
            labels = (where + street + way).where(hard, labels)
        return dict(zip(ids, codes, strict=True)), dict(zip(ids, labels, strict=True)), edges

    def _roads(self) -> pd.Series:
        """The road that each link is on, whichever its direction; or the zone that it serves."""
        links, nodes = self._links, self._network.nodes
        ends = np.sort(links[["from_node", "to_node"]].to_numpy(), axis=1)
        road = "R" + pd.Series(pd.Series(map(tuple, ends)).factorize()[0] + 1).astype(str)
        for word, end in ("entry ", "from_node"), ("exit ", "to_node"):
            zone = links[end].isin(nodes.loc[~nodes["through"], "node"])
            road = road.mask(zone, word + links[end].map(self.node_code))
        return road

    def _turns(self) -> list[str]:
        """Where each link leads, as in " left+ahead"."""
        links, network = self._links, self._network
        tails, heads = allowed_turns(links, network.turns, network.nodes)
        heading = links["heading"].to_numpy()
        turn = np.angle(np.exp(1j * (heading[heads] - heading[tails])))
        ways = {
            "left": (turn >= AHEAD) & (turn < BACK),
            "ahead": abs(turn) < AHEAD,
            "right": (turn <= -AHEAD) & (turn > -BACK),
        }
        made = {word: set(tails[chosen]) for word, chosen in ways.items()}
        back = set(tails[abs(turn) >= BACK])
        words = ("+".join(way for way in made if row in made[way]) for row in range(len(links)))
        return [f" {way or 'U-turn' * (row in back)}".rstrip() for row, way in enumerate(words)]


def _made_up(ids: Iterable[str]) -> NDArray:
    """Which ids give way to a code. If many are unreadable, a program made them all."""
    hard = np.array([bool(UNREADABLE.search(name)) for name in ids], bool)
    return hard | (4 * hard.sum() > len(hard))


def _numbered(letter: str, ids: Iterable[str], taken: set[str]) -> dict[str, str]:
    free = (code for number in count(1) if (code := f"{letter}{number}") not in taken)
    return dict(zip(ids, free, strict=False))


def _directions(links: pd.DataFrame, where: pd.Series) -> pd.Series:
    """As " northbound": of four points, or of eight where two roads would share one."""
    heading = links["heading"].fillna(0)
    four, eight = (2 * (heading / (np.pi / 2)).round()) % 8, (heading / (np.pi / 4)).round() % 8
    shared = links.groupby([where, four])["from_node"].transform("nunique") > 1
    words = eight.where(shared, four).map(lambda point: f" {COMPASS[int(point)]}bound")
    return words.where(links["heading"].notna(), "")


def _with_streets(codes: dict[str, str], ids: Iterable[str], streets: pd.Series) -> dict[str, str]:
    """Each code, followed by the first two streets that meet there."""
    met: dict[str, dict[str, None]] = {}
    for name, street in zip(ids, streets, strict=True):
        met.setdefault(name, {})[street] = None
    return {
        name: f"{code} {' / '.join(list(met[name])[:2])}" if name in met else code
        for name, code in codes.items()
    }


def _occurs(label: str, text: str) -> bool:
    """As a whole: "J1" is not in "J12", nor "J1 eastbound left" in "J1 eastbound left+ahead"."""
    more = r"[\w+]| \(\d+\)| (left|ahead|right|U-turn)"
    return label in text and bool(re.search(rf"(?<!\w){re.escape(label)}(?!{more})", text))


def _naturally(code: str) -> list[str]:
    """A key by which J2 comes before J10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", code)]
