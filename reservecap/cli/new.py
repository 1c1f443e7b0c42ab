"""The command `new`."""

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any


def register(commands: Any) -> None:
    text = "write a small commented network to fill in"
    parser = commands.add_parser("new", help=text, description=text)
    parser.add_argument(
        "target", type=Path, metavar="TARGET", help="a folder, or a file name that ends in .xlsx"
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from reservecap.formats import template

    template.write(args.target)
    target = shlex.quote(args.target.as_posix())
    print(f"Wrote {args.target}: two junctions. Replace their rows with your own, then run")
    print(f"    reservecap check {target}\n    reservecap optimize {target} --out results")
