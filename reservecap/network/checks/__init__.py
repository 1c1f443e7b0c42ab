"""Checks across the tables of a network. Each gives messages that name file, row and remedy.

`tables` finds ids that are repeated or unknown, `timing` signal rules that cannot hold, `routing`
broken routes and pairs with none, and `doubts` what is legal but probably not meant. The later
checks work round the rows that the first finds wrong, so that one run lists as much as it can.
"""

from reservecap.network.checks import doubts, routing, tables, timing
from reservecap.network.settings import Settings
from reservecap.network.signals import Signals
from reservecap.network.table import Table


def review(
    parts: dict[str, Table], settings: Settings | None, routed: bool = False
) -> tuple[list[str], list[str]]:
    """The problems of typed tables, and notes on them if they have none.

    `settings` is None if they could not be read. `routed` says that the routing checks, which
    take most of the time, have already passed on these tables.
    """
    links, demand, stages, plan, turns, nodes, routes = parts.values()
    problems = [problem for table in parts.values() for problem in table.problems]

    problems += [*tables.links(links), *tables.turns(turns, links), *tables.nodes(nodes, links)]
    problems += tables.demand(demand, links)
    problems += [*tables.stages(stages, links), *tables.plan(plan, stages)]

    home = "settings.toml" if links.source.lower().endswith(".csv") else "settings"
    if settings and plan.readable:
        problems += timing.check(links, stages, plan, settings, home)
    if not routed:
        problems += routing.check(links, demand, turns, nodes, routes)

    if problems or settings is None:
        return problems, []
    signals = Signals.build(links.frame, stages.frame, plan.frame, settings)
    notes = [note for table in parts.values() for note in table.notes]
    notes += doubts.notes(links, demand, stages, plan, signals)
    return [], [*notes, *doubts.setting_units(settings, home)]
