"""`reservecap study FILE`: a papermill sweep described in a TOML file."""

import argparse
import sys

FAILURES_SHOWN = 5


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add the command to the parser."""
    parser = commands.add_parser(
        "study",
        help="run a notebook over a grid of parameters and seeds",
        description="Run a notebook over a grid of parameters and seeds, and gather one table. "
        "Give the same command again to resume. The exit status is 1 if a run failed.",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a TOML file, or the name of a shipped study")
    add("--out", metavar="DIR", help="where the table and notebooks go (default: out/<study>)")
    add("--jobs", metavar="N", type=int, help="runs at once (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    add("--dry-run", action="store_true", help="check the study and list its runs; run nothing")
    parser.set_defaults(run=study)


def study(args: argparse.Namespace) -> int:
    """Run the study and say how it went."""
    from reservecap.study.runner import output_folder, run

    folder = output_folder(args.file, args.out)
    try:
        table = run(
            args.file, folder, jobs=args.jobs, scheduler=args.scheduler, dry_run=args.dry_run
        )
    except KeyboardInterrupt:
        print("Stopped. Finished runs are kept; the same command resumes.", file=sys.stderr)
        return 130
    runs = table.drop_duplicates("run")
    counts = ", ".join(f"{n} {status}" for status, n in runs["status"].value_counts().items())
    summary = f"{len(runs)} {'run' if len(runs) == 1 else 'runs'}: {counts}."
    if args.dry_run:
        listing = table.loc[:, :"status"].drop(columns="version").dropna(axis=1, how="all")
        print(listing.to_string(index=False), summary, sep="\n")
        return 0
    print(summary)
    print(f"Table:     {folder / 'results.csv'}\nNotebooks: {folder / 'runs'}")
    failed = runs[runs["status"] == "failed"]
    for name, error in failed[["run", "error"]].head(FAILURES_SHOWN).to_numpy():
        print(f"{folder / 'runs' / name} failed. {error}", file=sys.stderr)
    if len(failed) > FAILURES_SHOWN:
        print(f"The table has {len(failed) - FAILURES_SHOWN} more failures.", file=sys.stderr)
    return 1 if len(failed) else 0
