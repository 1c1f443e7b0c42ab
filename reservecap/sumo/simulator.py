"""Running SUMO and its tools. All that they write goes to a temporary folder."""

import math
import os
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement

from reservecap._util.errors import InputError, require_within
from reservecap.sumo.assumptions import Assumptions
from reservecap.sumo.demand import Demand, read_demand
from reservecap.sumo.export import fixed_time
from reservecap.sumo.programmes import read_programmes
from reservecap.sumo.roads import Roads
from reservecap.sumo.scenario import Scenario, seconds

DRAIN = 3600.0  # s after the window in which its vehicles may still arrive
REROUTE_PERIOD = 60  # s
SCALES = 0.001, 100
# Options that write, show or listen, override the seed, or discard the cars that a plan keeps out.
UNWANTED = re.compile(
    r"output|dump|log|^save-|^gui|^device\.(ssm|toc)\.file|^(l|g|netstate|summary|tripinfo|"
    r"personinfo|vehroutes|personroutes|person-fcd|random|remote-port|human-readable-time)$|"
    r"^max-depart-delay$|^pedestrian\.jupedsim\.(wkt|py)"
)
INPUT_OPTIONS = re.compile(
    r"^(net-file|route-files|weight-files|load-state)$|^astar\.|replay\.file"
)
READS_FILE = ("rerouter", "variableSpeedSign", "calibrator")  # in all others, `file` is written


class Run(NamedTuple):
    """One simulation, over the vehicles that were due to depart in the window."""

    vehicles: int
    served: int  # arrived by the end of the window
    unfinished: int  # had not arrived when the simulation stopped
    time_loss: float  # mean, s; an unfinished vehicle counts with what it has lost so far
    depart_delay: float
    teleports: int


class Simulator:
    """A scenario to simulate. Of `assume`, only the window of departures matters."""

    def __init__(self, path: str | Path, assume: Mapping[str, str | float] | None = None) -> None:
        self.scenario = Scenario(path)
        self.programmes = read_programmes(self.scenario).running
        roads = Roads(self.scenario, self.programmes)
        self.demand = read_demand(self.scenario, roads, Assumptions.from_mapping(assume or {}))

    def run(
        self, signals: str | None = None, seed: int = 1, scale: float = 1.0, reroute: bool = False
    ) -> Run:
        """Simulate once, loading last the additional file whose text is `signals`.

        With `reroute`, every driver looks for a quicker route once a minute.
        """
        require_within("seed", seed, 0, 2**31 - 1, whole=True)
        require_within("scale", scale, *SCALES)
        scenario, stop = self.scenario, self.demand.end + DRAIN
        options: dict[str, object] = {
            "seed": seed,
            "scale": scale * scenario.scale,
            "end": min(stop, scenario.end) if scenario.end >= self.demand.end else stop,
            "tripinfo-output": "trips.xml",
            "tripinfo-output.write-unfinished": "true",
            "tripinfo-output.write-undeparted": "true",
            "statistic-output": "statistics.xml",
            "no-step-log": "true",
            "no-warnings": "true",
            **{f"xml-validation{kind}": "never" for kind in ("", ".net", ".routes")},
        }
        if reroute:
            options["device.rerouting.probability"] = 1
            options["device.rerouting.period"] = REROUTE_PERIOD
        with TemporaryDirectory() as name:
            folder = Path(name)
            _write_configuration(scenario, signals, options, folder)
            run_program("sumo", ["-c", "run.sumocfg"], folder, scenario.path)
            return _measure(Scenario(folder / "run.sumocfg"), self.demand)

    def webster(self, scale: float = 1.0, net_file: bool = False) -> str:
        """The plan of SUMO's `tlsCycleAdaptation.py`, at its defaults, for an hour of the demand.

        The tool sees only the programmes in a net file. It is given a copy that holds those
        which really run, or with `net_file` the scenario's own. In the copy, phases in a row that
        show the same signals are one, since the tool would charge lost time for each.
        """
        require_within("scale", scale, *SCALES)
        with TemporaryDirectory() as name:
            folder, net = Path(name), self.scenario.net
            if not net_file:
                net = folder / "running.net.xml"
                ElementTree(self._running_net()).write(net, encoding="utf-8")
            ElementTree(self._hour(scale)).write(folder / "hour.rou.xml", encoding="utf-8")
            arguments = ["-n", str(net), "-r", "hour.rou.xml", "-b", "0", "-p", "webster"]
            run_program("tlsCycleAdaptation.py", arguments, folder, self.scenario.path)
            text = (folder / "tlsAdaptation.add.xml").read_text(encoding="utf-8")
        return re.sub(r"<!--.*?-->\s*", "", text, flags=re.DOTALL)  # a date and paths

    def _running_net(self) -> Element:
        net = Element("net", version="1.0")
        net.extend([e for e in self.scenario.elements(self.scenario.net) if e.tag != "tlLogic"])
        for programme in self.programmes.values():
            if programme.phases:
                joined = programme.joined()
                net.append(fixed_time(joined, "running", [p.duration for p in joined.phases]))
        return net

    def _hour(self, scale: float) -> Element:
        """Routed vehicles, which are all that the tool reads. It weighs them by type name."""
        routes, due = Element("routes"), 0.0
        hourly = scale * 3600 / (self.demand.end - self.demand.begin)
        for (route, kind), vehicles in self.demand.vehicles.items():
            before, due = due, due + vehicles * hourly
            for n in range(round(before), round(due)):
                depart = "3599" if n else "0"  # it scales up departures that span less than 1 h
                vehicle = SubElement(routes, "vehicle", id=str(n), type=kind, depart=depart)
                SubElement(vehicle, "route", edges=" ".join(route))
        return routes


def run_program(name: str, arguments: Sequence[str], folder: Path, about: Path) -> None:
    """Run one of SUMO's programs or Python tools in a folder."""
    try:
        home = Path(import_module("sumo").SUMO_HOME)
    except (ImportError, AttributeError) as error:
        raise InputError(
            'Simulating needs eclipse-sumo. In a clone of reservecap, run: pip install ".[sumo]"'
        ) from error
    script = name.endswith(".py")
    command = [sys.executable, str(home / "tools" / name)] if script else [str(home / "bin" / name)]
    done = subprocess.run(
        [*command, *arguments],
        cwd=folder,
        env={**os.environ, "SUMO_HOME": str(home)},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
        errors = [line for line in lines if line.startswith("Error")] or lines[-1:]
        raise InputError(f"{name} failed on {about}: {errors[0]} Check that it runs there alone.")


def _write_configuration(
    scenario: Scenario, signals: str | None, extra: dict[str, object], folder: Path
) -> None:
    """Write the scenario again in `folder` with none of its outputs."""
    options: dict[str, object] = {}
    for key, value in scenario.options.items():
        if INPUT_OPTIONS.search(key):
            options[key] = ",".join(str(file).replace("%", "%25") for file in scenario.files(key))
        elif not UNWANTED.search(key):
            options[key] = value
    names: list[str] = []
    for file in scenario.additional:
        root = Element("additional")
        root.extend(_silenced(path, element) for path, element in scenario.sourced(file))
        names.append(f"{len(names)}.add.xml")
        ElementTree(root).write(folder / names[-1], encoding="utf-8")
    if signals is not None:
        names.append("signals.add.xml")
        (folder / names[-1]).write_text(signals, encoding="utf-8")
    options["additional-files"] = ",".join(names)
    root = Element("configuration")
    for key, setting in (options | extra).items():
        if setting != "":
            SubElement(root, key, value=str(setting))
    ElementTree(root).write(folder / "run.sumocfg", encoding="utf-8")


def _silenced(path: Path, element: Element) -> Element:
    """An element of an additional file, its outputs sent nowhere and its inputs found again."""
    for part in element.iter():
        for key in {"file", "dest", "output", "href", "edgesFile"} & set(part.attrib):
            reads = key in ("href", "edgesFile") or (key == "file" and part.tag in READS_FILE)
            part.set(key, str(path.parent / part.attrib[key]) if reads else "NUL")
        if part.tag == "param" and part.get("key") in (
            "file",
            "device.ssm.file",
            "device.toc.file",
        ):
            part.set("value", "NUL")
    return element


def _measure(run: Scenario, demand: Demand) -> Run:
    folder, trips = run.path.parent, []
    for trip in run.elements(folder / "trips.xml"):
        if trip.tag == "tripinfo":
            keys = "depart", "departDelay", "arrival", "timeLoss"
            depart, wait, arrival, loss = (seconds(trip.get(key), key) for key in keys)
            due = round((depart if depart >= 0 else run.end) - wait, 3)
            if demand.begin <= due and (demand.closed or due < demand.end):
                trips.append((arrival if arrival >= 0 else math.inf, loss, wait))
    if not trips:
        raise InputError("SUMO had no vehicle to insert in the window. Raise the scale.")
    arrivals, losses, waits = zip(*trips, strict=True)
    statistics = {item.tag: item for item in run.elements(folder / "statistics.xml")}
    return Run(
        vehicles=len(trips),
        served=sum(arrival <= demand.end for arrival in arrivals),
        unfinished=arrivals.count(math.inf),
        time_loss=sum(losses) / len(trips),
        depart_delay=sum(waits) / len(trips),
        teleports=int(statistics["teleports"].attrib["total"]),
    )
