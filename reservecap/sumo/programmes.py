"""The signal programmes that SUMO would run, and their phases gathered into stages.

A stage is a run of phases that show road traffic the same signals, with some green and no amber.
Everything between two stages is intergreen and is never retimed.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from reservecap._util.errors import InputError, nearest
from reservecap.sumo.scenario import Scenario, label, seconds

SHORTEST_STAGE = 5.0  # s; a briefer green is taken for the clearance of some other movement
SHORTEST_PHASE = 1.0  # s to which one phase of a stage may shrink
CHANGING = set("yYu")  # amber, and red with amber
RAILWAY = ("rail_signal", "rail_crossing")


class Phase(NamedTuple):
    state: str
    duration: float
    min_dur: float  # 0 where none is declared
    name: str
    next: int | None


class Stage(NamedTuple):
    green: list[int]  # phase numbers
    intergreen: list[int]

    @property
    def id(self) -> str:
        return "+".join(map(str, self.green))


@dataclass(frozen=True)
class Programme:
    """One `tlLogic`. It has no phases if the signal is switched off."""

    junction: str
    name: str
    kind: str
    offset: str
    phases: list[Phase]
    place: str
    switches: bool = False  # whether a timetable replaces it later

    def order(self) -> list[int]:
        """The phases of one cycle, in the order they run."""
        seen: list[int] = []
        phase = 0
        while phase not in seen:
            seen.append(phase)
            jump = self.phases[phase].next
            phase = (phase + 1) % len(self.phases) if jump is None else jump
        return seen[seen.index(phase) :]

    def time(self, phases: Collection[int]) -> float:
        """The total duration of some phases."""
        return sum(self.phases[p].duration for p in phases)

    def runs(self, shown: Callable[[int], str]) -> list[list[int]]:
        """The cycle, cut wherever what a phase shows differs from the phase before."""
        runs = [list(run) for _, run in groupby(self.order(), shown)]
        if len(runs) > 1 and shown(runs[0][0]) == shown(runs[-1][0]):
            runs[0] = runs.pop() + runs[0]
        return runs

    def joined(self) -> "Programme":
        """The same cycle, with one phase for each run of equal states."""
        runs = self.runs(lambda phase: self.phases[phase].state)
        phases = [Phase(self.phases[run[0]].state, self.time(run), 0, "", None) for run in runs]
        return replace(self, phases=phases)

    def stages(self, signals: Collection[int]) -> list[Stage]:
        """The stages, where `signals` are the positions in a state that face road traffic."""

        def shown(phase: int) -> str:
            return "".join(self.phases[phase].state[i] for i in sorted(signals))

        stages: list[Stage] = []
        leading: list[int] = []
        for run in self.runs(shown):
            lights = set(shown(run[0]))
            if lights & set("Gg") and not lights & CHANGING and self.time(run) >= SHORTEST_STAGE:
                stages.append(Stage(run, []))
            else:
                (stages[-1].intergreen if stages else leading).extend(run)
        if stages:
            stages[-1].intergreen.extend(leading)
        return stages

    def elastic(self, green: list[int]) -> list[int]:
        """The phases of a stage that may be retimed: those that match its longest.

        The others differ in a pedestrian signal, whose clearance time must stay.
        """
        longest = max((self.phases[p] for p in green), key=lambda phase: phase.duration)
        return [p for p in green if self.phases[p].state == longest.state]

    def least(self, green: list[int], min_green: float, declared: bool) -> float:
        """The minimum green of a stage, never above today's; `declared` honours minDur."""
        elastic = self.elastic(green)
        floors = sum(max(SHORTEST_PHASE, self.phases[p].min_dur * declared) for p in elastic)
        today = self.time(green)
        return min(today, today - self.time(elastic) + max(min_green, floors))


@dataclass(frozen=True)
class Programmes:
    running: dict[str, Programme]  # by junction
    names: set[str]  # every programID in the scenario
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Any]:
        """Unpacks as `running, names`."""
        return iter((self.running, self.names))


def read_programmes(scenario: Scenario) -> Programmes:
    """Each signal runs the programme loaded last, unless a timetable (WAUT) chooses another."""
    if scenario.flag("tls.all-off"):
        return Programmes({}, set())
    known: dict[tuple[str, str], Programme] = {}
    running: dict[str, tuple[str, bool]] = {}
    timetables: dict[str, tuple[str, bool]] = {}
    railway: set[str] = set()  # these take parameters, but run no programme
    for file in (scenario.net, *scenario.additional):
        for path, element in scenario.sourced(file):
            if element.tag == "junction" and element.get("type") in RAILWAY:
                railway.add(element.get("id", ""))
            elif element.tag == "tlLogic" and element.get("id") not in railway:
                new = _programme(path, element)
                key = new.junction, new.name
                if file != scenario.net and new.junction not in running:
                    hint = nearest(new.junction, list(running)) or " Correct its id, or remove it."
                    raise InputError(f"{new.place}: the network has no such signal.{hint}")
                if new.phases and key in known:
                    raise InputError(
                        f"{new.place} has the programID {new.name!r}, which that signal already "
                        "has. Give it another."
                    )
                if new.phases or new.name == "off":
                    known[key], running[new.junction] = new, (new.name, False)
                elif key in known:
                    known[key] = replace(known[key], offset=new.offset)
                else:
                    raise InputError(f"{new.place} has no phases. Add them, or remove it.")
            elif element.tag == "WAUT":
                timetables[element.get("id", "")] = _timetabled(path, element, scenario.begin)
            elif element.tag == "wautJunction":
                junction = element.get("junctionID", "")
                name, switches = timetables.get(element.get("wautID", ""), ("", False))
                if name == "off":
                    known[junction, name] = Programme(junction, name, "off", "0", [], str(path))
                if (junction, name) not in known:
                    raise InputError(
                        f"{path}: the wautJunction of {junction!r} needs a WAUT and a programme "
                        "that are defined before it. Define them, or remove it."
                    )
                running[junction] = name, switches
    chosen = {j: replace(known[j, name], switches=later) for j, (name, later) in running.items()}
    for programme in chosen.values():
        if programme.kind == "NEMA":
            raise InputError(
                f"{programme.place} is a NEMA controller, whose phases do not run in one "
                "sequence. Load a fixed-time programme for it in a later additional file."
            )
    return Programmes(chosen, {name for _, name in known})


def _programme(path: Path, logic: Element) -> Programme:
    place = label(path, logic)
    elements, kind = logic.findall("phase"), logic.get("type", "static")
    phases = []
    for index, element in enumerate(elements):
        here = f"{place}, phase {index}"
        duration = seconds(element.get("duration"), f"{here}: duration")
        state = element.get("state", "")
        if duration <= 0:
            raise InputError(f"{here}: duration is {duration:g}. Write a positive time.")
        if (
            not state
            or set(state) - set("GgrsyYuoO")
            or len(state) != len(elements[0].get("state", ""))
        ):
            raise InputError(
                f"{here}: state is {state!r}. Write one of G g s r y u o O for each signal, "
                "as many in every phase."
            )
        jumps = element.get("next", "").split()
        if jumps and not (jumps[0].isdecimal() and int(jumps[0]) < len(elements)):
            raise InputError(f"{here}: next is {jumps[0]!r}. Write the number of a phase.")
        least = seconds(element.get("minDur", "0"), f"{here}: minDur")
        jump = int(jumps[0]) if jumps else None
        phases.append(Phase(state, duration, min(least, duration), element.get("name", ""), jump))
    name = logic.get("programID", "")
    if "off" in (name, kind):
        name, phases = "off", []
    return Programme(logic.get("id", ""), name, kind, _offset(place, logic), phases, place)


def _offset(place: str, logic: Element) -> str:
    offset = logic.get("offset", "0")
    if offset != "begin":
        seconds(offset, f"{place}: offset")
    return offset


def _timetabled(path: Path, waut: Element, now: float) -> tuple[str, bool]:
    """The programme that a timetable has in force at `now`, and whether a switch follows."""
    place = label(path, waut)
    now -= seconds(waut.get("refTime", "0"), f"{place}: refTime")
    period = seconds(waut.get("period", "0"), f"{place}: period")
    switches = [(-math.inf, waut.get("startProg", ""))] + [
        (seconds(switch.get("time"), f"{place}: time"), switch.get("to", ""))
        for switch in waut.findall("wautSwitch")
    ]
    past = [switch for switch in switches if switch[0] <= (now % period if period else now)]
    return max(past)[1], bool(period) or len(past) < len(switches)
