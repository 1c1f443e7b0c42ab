"""The command `simulate`: SUMO judges today's signals, its own Webster plan, and ours."""

import math
from argparse import Namespace
from pathlib import Path
from typing import Any

from reservecap.cli.inputs import _assumptions, add_network, read_network
from reservecap.errors import InputError

OUTPUTS = ("runs.csv", "summary.csv", "counts.csv")


def register(commands: Any) -> None:
    """Add `simulate` to the subcommands."""
    text = "compare plans for a .sumocfg in the SUMO simulator"
    parser = commands.add_parser("simulate", help=text, description=text)
    add_network(parser)
    add = parser.add_argument
    add("--plan", type=Path, metavar="FILE", help="simulate this plan instead of optimising")
    add("--seeds", type=int, default=5, metavar="N", help="runs of each plan and scale (default 5)")
    add(
        "--scales",
        type=float,
        nargs="+",
        default=[1.0, 1.2],
        metavar="X",
        help="multipliers of demand (default 1 1.2)",
    )
    add("--reroute", action="store_true", help="drivers look for a quicker route every minute")
    add("--out", type=Path, metavar="DIR", help=f"write {', '.join(OUTPUTS)}")
    parser.set_defaults(run=simulate)


def simulate(args: Namespace) -> None:
    """Optimise, simulate every plan, and print the comparison."""
    if Path(args.network).suffix.lower() != ".sumocfg":
        raise InputError(f"{args.network} is not a SUMO scenario. Give simulate a .sumocfg.")
    if args.seeds < 1 or not all(0 < scale < math.inf for scale in args.scales):
        raise InputError("--seeds and --scales must be positive, as in --seeds 5 --scales 1 1.2.")

    import reservecap as rc
    from reservecap import sumo
    from reservecap.formats.output import csv_text, refuse_overwrite, write_files

    network = read_network(args)
    if args.out:
        refuse_overwrite(args.out, OUTPUTS, network.inputs)
    assume = _assumptions(args.assume or [])
    simulator = sumo.Simulator(args.network, assume)

    free = sumo.read(args.network, assume | {"routes": "free"})
    counts = sumo.link_counts(simulator, rc.assign(free).links)
    print(
        f"Flows with free route choice, against the scenario's routes: GEH is under 5 on "
        f"{(counts['geh'] < 5).sum()} of {len(counts)} edges, median {counts['geh'].median():.1f}."
    )
    if args.plan:
        results = {"given": rc.capacity(network)}
    else:
        results = {
            "reservecap": rc.optimize(network),
            "reservecap, cycles kept": rc.optimize(network, keep_cycles=True),
        }
    today = rc.capacity(sumo.read(args.network, assume))
    listed = "; ".join(f"{name} {r.mu:.3f}" for name, r in {"today": today, **results}.items())
    print(f"Reserve capacity in the model: {listed}.")

    plans = {name: sumo.signals_xml(network, result.plan) for name, result in results.items()}
    seeds, scales = range(1, args.seeds + 1), dict.fromkeys(args.scales)
    runs = sumo.compare(simulator, plans, seeds, scales, args.reroute, progress=True)
    summary = sumo.summarise(runs)
    routing = (
        "every driver looks for a quicker route once a minute"
        if args.reroute
        else "as in the scenario, where routes are kept and trips are routed on departure"
    )
    print(f"In SUMO, means of {args.seeds} seeds. Routing under every plan: {routing}.")
    print("served: arrived within the window. delay: time loss + departure delay, s a vehicle.\n")
    print(summary.round(1).assign(scale=summary["scale"]).to_string(index=False, na_rep="-"))
    if args.out:
        tables = map(csv_text, (runs, summary, counts))
        write_files(args.out, dict(zip(OUTPUTS, tables, strict=True)), network.inputs)
