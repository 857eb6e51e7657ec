"""`pkb grid`: compare settings on a run's training samples."""

import argparse
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from pkb.analysis.performance import tuning as grid
from pkb.cli.progress import terminal_monitor
from pkb.errors import PKBError
from pkb.io.files.source import as_source
from pkb.runs.files import explaining_write_errors, write_atomically
from pkb.runs.run_file import open_run
from pkb.settings import KernelChoice
from pkb.text import csv_bytes
from pkb.wording.evaluation import grid_findings


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "grid",
        description="Cross-validate the published algorithm at every combination of settings, on "
        "a run's training samples. The defaults are the paper's values for real cohorts.",
    )
    parser.add_argument("source", metavar="RUN", help="a `pkb fit` folder, run file or run id")
    kernels = [kernel for kernel in get_args(KernelChoice) if kernel != "auto"]
    for flag, default, options in (
        ("--kernels", grid.KERNELS, {"choices": kernels}),
        ("--learning-rates", grid.LEARNING_RATES, {"type": float, "metavar": "X"}),
        ("--penalty-multipliers", grid.MULTIPLIERS, {"type": float, "metavar": "X"}),
    ):
        help = f"default: {' '.join(map(str, default))}"
        parser.add_argument(flag, nargs="+", default=default, help=help, **options)
    parser.add_argument(
        "--pathways",
        nargs="+",
        action="extend",
        default=[],
        metavar="F|LIBRARY",
        help="libraries to try besides the run's own, each by itself",
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler")
    parser.add_argument("--out", type=Path, metavar="F.csv", help="file for the table")
    parser.set_defaults(run=run_command)


def run_command(args: argparse.Namespace) -> None:
    run = open_run(args.source)
    settings = replace(run.fit.settings, jobs=args.jobs, scheduler=args.scheduler)
    paths = [name for name in args.pathways if Path(name).is_file()]
    files = grid.pack_files(replace(as_source(path), name=path) for path in paths)
    if args.out:
        if args.out.is_dir():
            raise PKBError(f"'{args.out}' is a folder. Give --out the name of a CSV file.")
        with explaining_write_errors(args.out):
            args.out.parent.mkdir(parents=True, exist_ok=True)
    with terminal_monitor() as monitor:
        table = grid.compare_settings(
            run.dataset,
            replace(run.fit, settings=settings),
            monitor,
            args.kernels,
            args.learning_rates,
            args.penalty_multipliers,
            [grid.OWN_LIBRARY, *args.pathways],
            files,
        )["grid"]
    if run.comparisons:
        print(f"Of the run's comparisons, this is the first: {run.dataset.versus}.")
    print(table.to_string(index=False, float_format="{:.4g}".format), "", sep="\n")
    print(*grid_findings(table, run.fit), sep="\n")
    best = table.iloc[0].to_dict()
    flags = grid.row_settings(settings, best).arguments()
    if best["library"] != grid.OWN_LIBRARY:
        flags += ["--pathways", best["library"]]
    print(f"To train with the first row, run `pkb fit` on the same data with: {shlex.join(flags)}")
    if settings.test_samples:
        print("Give it the same --test-samples too, or training samples will be scored.")
    if args.out:
        write_atomically(args.out, csv_bytes(table))
