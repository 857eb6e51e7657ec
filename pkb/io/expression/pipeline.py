"""The steps from an expression file's matrix to samples × genes, for training and for prediction.

`record` is what a model keeps of its training file's reading, so as to read new files alike.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pkb.errors import PKBError
from pkb.io.expression.gene_ids import GeneFinder, GeneNames, name_genes
from pkb.io.expression.gene_labels import explain_ids
from pkb.io.expression.matrix import Matrix
from pkb.io.expression.measurements import Layout, lay_out, report_gaps, select_values, to_frame
from pkb.io.expression.scale import choose_scale, recognise_scale, repeat_scale
from pkb.io.files.source import Source
from pkb.io.options import ReadOptions
from pkb.io.report import Log, examples

Record = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Expression:
    """`frame` is samples × genes, on a log scale. `finder` leads from any id to its genes."""

    frame: pd.DataFrame
    scale: str
    finder: GeneFinder
    record: dict[str, Any]


def orient(
    matrix: Matrix,
    sample_keys: set[str],
    options: ReadOptions,
    log: Log,
    model_genes: Iterable[str] = (),
) -> Layout:
    """`sample_keys` has the loose keys of the other files' sample ids."""
    genes = {gene.upper() for gene in model_genes}
    return lay_out(matrix, sample_keys, genes, options.genes_in, log)


def identify_genes(
    layout: Layout, gene_sets: Sequence[Source], options: ReadOptions, log: Log
) -> GeneNames:
    return name_genes(layout.gene_labels, options.gene_ids, log)


def measure(
    layout: Layout,
    genes: GeneNames,
    samples: Mapping[str, int],
    outcome_columns: Iterable[str],
    options: ReadOptions,
    log: Log,
) -> Expression:
    """`samples` leads from each wanted sample's name to its position in `layout`."""
    values, names = select_values(layout, list(samples.values()), genes, outcome_columns, log)
    guess = recognise_scale(values)
    scale = choose_scale(guess, options.scale, log)
    frame = to_frame(values, names, list(samples), scale, log)
    report_gaps(frame, log)
    record = {
        "scale": scale,
        "scale_was_set": options.scale is not None,
        "top_value": guess.top,
        "n_genes": len(set(genes.names) - {None}),
        "map_ids": options.gene_ids != "as-written",
        "settled_ids": genes.settled,
    }
    return Expression(frame, scale, gene_finder(frame.columns, record, genes.written), record)


def gene_finder(
    genes: Iterable[str], record: Record, written: Mapping[str, str] | None = None
) -> GeneFinder:
    return GeneFinder(genes, written or {}, record.get("map_ids", True))


def measure_again(
    record: Record,
    model_genes: Sequence[str],
    layout: Layout,
    samples: Mapping[str, int],
    options: ReadOptions,
    log: Log,
) -> pd.DataFrame:
    """New samples, with the gene names and the scale of a model's training file."""
    id_type = options.gene_ids or (None if record.get("map_ids", True) else "as-written")
    established = {gene: gene for gene in model_genes} | dict(record.get("settled_ids", {}))
    named = name_genes(layout.gene_labels, id_type, log, established)
    outcome_columns = [x for x in record.get("outcome_columns", {}).values() if isinstance(x, str)]
    values, names = select_values(layout, list(samples.values()), named, outcome_columns, log)
    if model_genes and not set(model_genes) & set(names):
        sort = explain_ids(names)
        advice = f"Those are {sort}" if sort else "Use gene symbols, Entrez or Ensembl ids."
        raise PKBError(
            f"{layout.file} has none of the model's genes. The model uses {examples(model_genes)}; "
            f"the file has {examples(names)}. {advice}"
        )
    guess, scale = recognise_scale(values), record.get("scale", "log")
    if options.scale:
        scale = choose_scale(guess, options.scale, log)
    elif not record.get("scale_was_set", True):
        scale = repeat_scale(guess, scale, record["top_value"], log)
    frame = to_frame(values, names, list(samples), scale, log)
    trained = record.get("n_genes", frame.shape[1])
    if scale == "counts" and not 0.8 < frame.shape[1] / trained < 1.25:
        log.add(
            "warning",
            f"Counts per million depend on the genes in the file: it has {frame.shape[1]:,}, and "
            f"the training file had {trained:,}. Give the same genes for comparable scores.",
        )
    return frame
