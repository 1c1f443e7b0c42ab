"""Checks across the tables of a network. Each gives messages that name file, row and remedy.

`tables` finds ids that are repeated or unknown, `timing` signal rules that cannot hold, `routing`
broken routes and pairs with none, and `doubts` what is legal but probably not meant. A check is
skipped only where an earlier problem leaves it nothing sound to work on.
"""

from reservecap.checks import doubts, routing, tables, timing
from reservecap.settings import Settings
from reservecap.signals import Signals
from reservecap.table import Table


def review(
    parts: dict[str, Table], settings: Settings | None, routed: bool = False
) -> tuple[list[str], list[str]]:
    """The problems of typed tables, and notes on them if they have none.

    `settings` is None if they could not be read. `routed` says that the routing checks, which
    take most of the time, have already passed on these tables.
    """
    links, demand, stages, plan, turns, nodes, routes = parts.values()
    problems = [problem for table in parts.values() for problem in table.problems]

    roads = [*tables.links(links), *tables.turns(turns, links), *tables.nodes(nodes, links)]
    problems += [*roads, *tables.demand(demand, links)]
    signalling = [*tables.stages(stages, links), *tables.plan(plan, stages)]
    problems += signalling

    signals = None
    home = "settings.toml" if links.source.lower().endswith(".csv") else "settings"
    linked = _has_ids(links, "link") and len(set(links["link"])) == len(links)
    if settings and linked and not (signalling or stages.problems or plan.problems):
        signals = Signals.build(links.frame, stages.frame, plan.frame, settings)
        problems += timing.bounds(signals, plan, home) + timing.overlaps(signals, stages)

    sound = _has_ids(links, "link", "from_node", "to_node") and not (roads or turns.problems)
    if sound and not routed:
        problems += routing.check(links, demand, turns, nodes, routes)

    if problems or settings is None or signals is None:
        return problems, []
    notes = [note for table in parts.values() for note in table.notes]
    notes += doubts.notes(links, demand, stages, plan, signals)
    return [], [*notes, *doubts.setting_units(settings, home)]


def _has_ids(table: Table, *titles: str) -> bool:
    return len(table) > 0 and all((table[title] != "").all() for title in titles)
