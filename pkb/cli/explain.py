"""`pkb explain`: the tables of the Pathways and Enrichment pages."""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

from pkb.analysis.enrichment.fisher import HIT_FRACTION
from pkb.analysis.performance.classes import stack_files
from pkb.explanation import Explanation
from pkb.plots.effects.forest import shown_pathways
from pkb.runs.explaining import compare, explain
from pkb.runs.files import write_together
from pkb.runs.run import Run
from pkb.runs.run_file import open_run
from pkb.text import csv_bytes
from pkb.wording.class_summary import describe_comparisons, summarise_classes
from pkb.wording.confounding import advise_on_command
from pkb.wording.effects import (
    difference_findings,
    effect_text,
    subject_difference,
    subject_sentences,
)
from pkb.wording.enrichment import enrichment_findings
from pkb.wording.findings import pathway_details, pathway_findings
from pkb.wording.summary import summarise

STAND_INS_WRITTEN = 10


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "explain", description="Say which pathways and genes matter in a run, and test enrichment."
    )
    parser.add_argument("source", metavar="RUN", help="a `pkb fit` folder, run file or run id")
    parser.add_argument(
        "--hit-fraction",
        type=float,
        default=HIT_FRACTION,
        metavar="X",
        help=f"the share of genes that enrichment counts as hits (default: {HIT_FRACTION})",
    )
    parser.add_argument(
        "--by",
        metavar="COLUMN",
        help="test whether effects differ between this covariate's levels (default: the run's own)",
    )
    parser.add_argument(
        "--effect",
        action="append",
        default=[],
        metavar="NAME",
        help="print the effect size of a pathway, a gene or a list of genes; repeatable",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="folder for the tables")
    parser.set_defaults(run=run_command)


def run_command(args: argparse.Namespace) -> None:
    run = open_run(args.source)
    tables = (_explain_classes if run.comparisons else _explain_one)(run, args)
    if args.out is None:
        print("Add --out DIR for the tables.")
        return
    write_together({args.out / name: csv_bytes(table) for name, table in tables.items()})
    print(f"Wrote {', '.join(tables)} to {args.out}.")


def _explain_one(run: Run, args: argparse.Namespace) -> dict[str, pd.DataFrame]:
    explanation = explain(run)
    tables = _tables(explanation, args.hit_fraction) | _effects(explanation, args)
    print(*pathway_findings(explanation), *_themes(explanation, run.name), sep="\n")
    advice = advise_on_command(explanation.confounders, run.dataset)
    print(*pathway_details(explanation), *explanation.confounding_cautions, *advice, "", sep="\n")
    print(*enrichment_findings(explanation), "", sep="\n")
    return tables


def _explain_classes(run: Run, args: argparse.Namespace) -> dict[str, pd.DataFrame]:
    comparisons = compare(run)
    parts = {
        name: _tables(own, args.hit_fraction) | _effects(own, args)
        for name, own in comparisons.explanations.items()
    }
    cautions = summarise_classes(comparisons, run.name).cautions
    print(*describe_comparisons(comparisons), *cautions, "", sep="\n")
    together = {"comparisons.csv": comparisons.table(), "theme_map.csv": comparisons.themes}
    return together | stack_files(parts)


def _themes(explanation: Explanation, run_name: str) -> list[str]:
    """In words alone, for not every terminal can print an arrow."""
    lines = []
    for theme in summarise(explanation, run_name).themes:
        if not theme.weight:
            lines.append(f"{'':9}{theme.name}. {theme.genes}")
            continue
        row = explanation.theme_measures.loc[theme.pathway]
        genes = [f"{way}: {row[f'genes_{way}']}" for way in ("up", "down") if row[f"genes_{way}"]]
        lines.append(f"{theme.weight:>7}  {theme.name}, {theme.direction} ({'; '.join(genes)})")
        lines.append(f"{'':9}{theme.support.replace(' · ', '; ')}")
    return lines


def _tables(explanation: Explanation, hit_fraction: float) -> dict[str, pd.DataFrame]:
    drivers = {name: explanation.drivers(name) for name in explanation.selected}
    stand_ins = {
        name: explanation.stand_ins(name, genes)
        .head(STAND_INS_WRITTEN)
        .rename(columns={"pathway": "stand_in"})
        for name, genes in drivers.items()
    }
    return {
        "pathways.csv": explanation.table(hit_fraction),
        "themes.csv": explanation.theme_table(),
        "genes.csv": explanation.gene_table(hit_fraction),
        "drivers.csv": _stacked(drivers),
        "stand_ins.csv": _stacked(stand_ins),
    }


def _effects(explanation: Explanation, args: argparse.Namespace) -> dict[str, pd.DataFrame]:
    """Prints what was asked. A `--by` that cannot be compared is an error; the run's own is not."""
    found = explanation.interactions(args.by) if args.by else explanation.asked
    sizes, by = explanation.sizes, found.column if found else None
    subjects, lines = [sizes.look_up(name) for name in args.effect], []
    if asked := args.by or explanation.dataset.by:
        lines += difference_findings(explanation, asked)
    for subject in subjects:
        lines += subject_sentences(explanation, subject)
        if by:
            rows = sizes.table(subject, by).iterrows()
            lines += [f"  {level}: {effect_text(row)}" for level, row in rows]
            lines.append(f"  {subject_difference(explanation, subject, by)}")
    if lines:
        heading = [] if explanation.dataset.whole is None else [f"{explanation.dataset.versus}:"]
        print(*heading, *lines, "", sep="\n")
    subjects += [sizes.look_up(name) for name in shown_pathways(explanation, by)]
    by_level = {x.pathway or " ".join(x.genes): sizes.table(x, by).reset_index() for x in subjects}
    tables = {"effects.csv": explanation.effect_table(), "effects_by_level.csv": _stacked(by_level)}
    return tables | ({"interactions.csv": found.table()} if found else {})


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    filled = {name: table for name, table in tables.items() if len(table)}
    if not filled:
        return pd.DataFrame(columns=["pathway"])
    return pd.concat(filled, names=["pathway"]).droplevel(1)
