"""`pkb check`: print how the files were read."""

import argparse
from pathlib import Path

from pkb.cli.inputs import add_input_arguments, options_from_arguments
from pkb.io.covariates.strength import predicts_alone
from pkb.io.reader import try_reading
from pkb.io.report import quote, report_table, report_text
from pkb.model.fitting import check_fit
from pkb.runs.files import write_atomically
from pkb.settings import Settings
from pkb.text import csv_bytes

_ITEMS_SHOWN = 8


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "check",
        help="print how the files are read",
        description="Print how the files are read, with every repair and everything left out.",
    )
    add_input_arguments(parser, complete=False)
    parser.add_argument("--out", type=Path, metavar="FILE.csv", help="write the full report here")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    files = (args.expression, args.outcome, args.pathways or [], args.clinical, args.gene_weights)
    reading = try_reading(*files, options_from_arguments(args))
    if reading.notes:
        print(report_text(reading.notes, _ITEMS_SHOWN), end="\n\n", flush=True)
    if args.out:
        write_atomically(args.out, csv_bytes(report_table(reading.notes)))
    if reading.labelled and reading.covariates is not None and reading.covariates.shape[1]:
        alone = predicts_alone(reading.covariates, reading.labelled.outcome)
        best = alone.dropna().nlargest(_ITEMS_SHOWN)
        listed = ", ".join(f"{quote(str(name))} {value:.2f}" for name, value in best.items())
        print(f"Each covariate alone (concordance; 0.5 is chance): {listed}", end="\n\n")
    if reading.design.outcome is not None:
        print(f"Design: {reading.design.sentence}")
        if guesses := reading.design.guesses:
            print(f"Guessed, as the warnings explain: {', '.join(guesses)}.")
        print(flush=True)
    if reading.error:
        raise reading.error
    if dataset := reading.dataset:
        check_fit(dataset, Settings())
        n_samples, n_genes = dataset.expression.shape
        print(
            f"Ready: {n_samples:,} samples, {n_genes:,} genes, {len(dataset.pathways):,} pathways, "
            f"{dataset.clinical.shape[1]} covariates, {dataset.outcome.kind} outcome."
        )
