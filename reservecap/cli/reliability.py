"""The command `reliability`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from reservecap.cli.inputs import add_network, read_network
from reservecap.cli.solve import CHANGES


def register(commands: Any) -> None:
    text = "the distribution of a plan's reserve capacity when demand varies"
    parser = commands.add_parser("reliability", help=text, description=f"Find {text}.")
    add_network(parser)
    add = parser.add_argument
    add("--plan", type=Path, metavar="FILE", help="in place of today's plan")
    add("--routes", type=Path, metavar="FILE", help="a fixed route set")
    for name in CHANGES:
        add(f"--{name}", type=Path, metavar="FILE", help=f"a result's {name}")
    add("--alpha", metavar="TEXT", help="dispersion, with its unit: 0.5/min")
    add("--route-choice", choices=("logit", "deterministic"), help="(the network's)")
    variation = "coefficient of variation of each pair's demand (0.2)"
    add("--spread", type=float, default=0.2, metavar="X", help=variation)
    add("--samples", type=int, default=500, metavar="N", help="demands to draw (500)")
    add("--seed", type=int, default=0, metavar="N", help="(0)")
    chance = "give the chance of carrying X times today's demand (1)"
    add("--required-mu", type=float, default=1.0, metavar="X", help=chance)
    add("--out", type=Path, metavar="DIR", help="write the tables and a plot here")
    add("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from reservecap.api import capacity
    from reservecap.api.reliability import FILES, reliability
    from reservecap.cli.printing import Terminal
    from reservecap.formats import read_changes
    from reservecap.formats.output import refuse_overwrite

    network = read_network(args)
    files = {name: file for name in CHANGES if (file := getattr(args, name))}
    if args.out:
        refuse_overwrite(args.out, FILES, [*network.inputs, *files.values()])
    changes: dict[str, Any] = {
        name: read_changes(name, file, args.encoding, args.decimal) for name, file in files.items()
    }
    source = capacity(network, **changes) if changes else network
    result = reliability(
        source, args.spread, args.samples, seed=args.seed, required_mu=args.required_mu
    )
    terminal = Terminal(network)
    terminal.note(*result.notes)
    if args.out:
        result.save(args.out)
    if args.json:
        print(result.to_json())
        return
    terminal.say(result.summary)
    print(f"{len(result.values):,} samples, largest residual {result.residual:.1e} veh/h.")
    quantiles = result.quantiles
    chances = (1 - quantiles["quantile"]).map("{:.0%}".format)
    carried = quantiles.assign(chance=chances, mu=quantiles["mu"].map("{:#.3g}".format))
    terminal.table("The chance of carrying μ times today's demand", carried[["chance", "mu"]])
    title = "The links that fill first: their share of the samples, and the mean μ of those"
    terminal.table(title, result.failures.round(3), most=10)
    terminal.key()
