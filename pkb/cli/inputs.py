"""The flags that name input files and correct how they are read."""

import argparse
from dataclasses import fields

from pkb.cohort.dataset import Dataset
from pkb.cohort.libraries import LIBRARIES
from pkb.io import ReadOptions, read_dataset
from pkb.io.covariates.derived import DERIVED
from pkb.io.options import CHOICES, ROLES, flag
from pkb.text import split_list

_OVERRIDES = {
    "genes_in": "where the expression file has its genes",
    "scale": "counts become log-CPM, linear values log2(x + 1); in intensities 0 is missing; "
    "ct changes sign",
    "gene_ids": "the id to go by; as-written turns mapping off",
    "repeated_samples": "what to do with a sample id that is repeated with different values",
    "dropped_samples": "go on although many samples are left out, or unevenly so",
    "outcome_type": "the kind of outcome",
}


def add_input_arguments(parser: argparse.ArgumentParser, complete: bool = True) -> None:
    """The inputs of training. Unless `complete`, gene sets may be left out."""
    files = _add_files(parser, True)
    files.add_argument(
        "--pathways",
        action="extend",
        nargs="+",
        required=complete,
        metavar="FILE|LIBRARY",
        help=f"gene sets, one or several: files, or {', '.join(LIBRARIES)}",
    )
    files.add_argument("--gene-weights", metavar="FILE", help="two columns: gene and weight")
    files.add_argument(
        "--covariates",
        type=split_list,
        metavar="A,B",
        help="clinical columns to use, or '' for none (default: those that look safe); PKB itself "
        f"works out {', '.join(DERIVED)}",
    )
    files.add_argument(
        "--centre-batches", action="store_true", help="give every batch the cohort's gene means"
    )
    files.add_argument(
        "--compare",
        choices=CHOICES["compare"],
        help="compare every class with the rest, or with --negative",
    )
    files.add_argument(
        "--by", metavar="COLUMN", help="do the pathways' effects differ between its levels?"
    )
    files.add_argument(
        "--edit",
        action="append",
        metavar="COLUMN,VALUE,SAMPLES",
        help='set cells of the sample sheet, as "condition,treated,S3,S4"; repeat it for several',
    )
    sets = parser.add_argument_group("gene sets")
    sets.add_argument(
        "--min-genes",
        type=int,
        metavar="N",
        help=f"leave out sets with fewer measured genes (default: {ReadOptions.min_genes})",
    )
    sets.add_argument("--max-genes", type=int, metavar="N", help="leave out sets with more")
    sets.add_argument(
        "--max-overlap",
        type=float,
        metavar="SHARE",
        help="leave out sets with this share of their genes in smaller sets, such as 0.6",
    )
    _add_overrides(parser)


def add_cohort_arguments(parser: argparse.ArgumentParser) -> None:
    """The inputs of prediction."""
    _add_files(parser, False)
    _add_overrides(parser)


def _add_files(parser: argparse.ArgumentParser, is_training: bool) -> argparse._ArgumentGroup:
    files = parser.add_argument_group("input files")
    files.add_argument(
        "--expression",
        required=True,
        nargs="+" if is_training else None,
        metavar="FILE",
        help="genes by samples, either way round; or a folder or archive of per-sample files",
    )
    files.add_argument("--outcome", metavar="FILE", help="sample ids and what is to be predicted")
    files.add_argument(
        "--clinical",
        action="extend",
        # Prediction's model may follow the flag, so there it takes one file at a time.
        nargs="+" if is_training else 1,
        metavar="FILE",
        help="ids and covariates; repeat it for several tables, as cBioPortal's two",
    )
    files.add_argument(
        "--gene-map",
        metavar="FILE",
        help="a table from the expression file's ids to genes, such as a GEO platform file",
    )
    files.add_argument(
        "--where",
        action="append",
        metavar="CONDITION",
        help='only these samples: "ER=positive", "stage!=I,II" or "age>50"; repeat it for several',
    )
    return files


def _add_overrides(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("corrections to the reading (each is guessed if left out)")
    group.add_argument("--time", metavar="COLUMN", help="follow-up time")
    group.add_argument("--event", metavar="COLUMN", help="whether the event happened")
    group.add_argument(
        "--event-value", type=split_list, metavar="V", help="the value or values that mean it did"
    )
    group.add_argument(
        "--follow-up",
        type=split_list,
        metavar="COLUMN",
        help="the time of censored samples, where --time has that of events alone",
    )
    group.add_argument(
        "--start", metavar="COLUMN", help="the date from which time runs, where --time is a date"
    )
    group.add_argument("--response", metavar="COLUMN", help="a class or a measurement")
    group.add_argument(
        "--positive", type=split_list, metavar="V", help="the class or classes to predict"
    )
    group.add_argument(
        "--negative", type=split_list, metavar="V", help="those to compare with (default: the rest)"
    )
    for option, description in _OVERRIDES.items():
        group.add_argument(flag(option), choices=CHOICES[option], help=description)
    group.add_argument("--sample-column", metavar="COLUMN", help="the column of sample ids")
    group.add_argument(
        "--group",
        metavar="COLUMN",
        help="the patient: samples that share a value are all kept, never separated; '' for none",
    )
    group.add_argument("--visit", metavar="V", help="of patients' several visits, the one to use")
    group.add_argument("--batch", metavar="COLUMN", help="the study, batch or site; '' for none")
    group.add_argument(
        "--sheet",
        action="append",
        type=_role_and_sheet,
        metavar="ROLE=NAME",
        help=f"a workbook's sheet, where ROLE is {', '.join(ROLES)}",
    )


def _role_and_sheet(text: str) -> tuple[str, str]:
    role, equals, sheet = text.partition("=")
    if not equals or role not in ROLES:
        raise argparse.ArgumentTypeError(f"write the file's role first, as in expression={text}")
    return role, sheet


def options_from_arguments(args: argparse.Namespace) -> ReadOptions:
    given = {option.name: getattr(args, option.name, None) for option in fields(ReadOptions)}
    given["sheet"] = dict(args.sheet or ())
    return ReadOptions(**{name: value for name, value in given.items() if value is not None})


def dataset_from_arguments(args: argparse.Namespace) -> Dataset:
    files = (args.expression, args.outcome, args.pathways, args.clinical, args.gene_weights)
    return read_dataset(*files, options_from_arguments(args))
