"""A block of numbers to samples × named genes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pkb.engine.arrays import Floats
from pkb.errors import PKBError
from pkb.io.expression.gene_ids import GeneNames
from pkb.io.expression.gene_labels import explain_ids, known_share
from pkb.io.expression.gene_table import look_up
from pkb.io.expression.matrix import Matrix, is_annotation
from pkb.io.expression.other_ids.tables import id_form
from pkb.io.expression.scale import INTENSITIES, blank_zeros, to_log_scale
from pkb.io.files import limits
from pkb.io.files.cells import is_word, plain_name
from pkb.io.files.table import is_id_name
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples
from pkb.io.samples.ids import loose_key


@dataclass(frozen=True, eq=False)
class Layout:
    """`values` is samples × genes; `gene_labels` has (heading, one id for each gene) pairs."""

    file: str
    genes_in: str
    samples: list[str]
    gene_labels: list[tuple[str, list[str]]]
    values: Floats
    scale: str | None = None


def lay_out(
    matrix: Matrix, sample_keys: set[str], genes: set[str], asked: str | None, log: Log
) -> Layout:
    """Orients the matrix by the ids it shares with other files; `genes` is in upper case."""
    _require_header(matrix)
    genes_in = asked or _guess_orientation(matrix, sample_keys, genes)
    values, headings = matrix.values, [name or "the first" for name, _ in matrix.labels]
    if genes_in == "rows":
        samples, gene_labels, values = matrix.columns, matrix.labels, values.T
        log.add_list("info", "Columns that describe the genes are not samples", headings[1:])
    else:
        shares = [
            (_share(ids, sample_keys), is_id_name(name), bool(name)) for name, ids in matrix.labels
        ]
        best = max(
            range(len(shares)), key=lambda i: (shares[i][0] > 0, *shares[i][1:2], shares[i][0])
        )
        samples, gene_labels = matrix.labels[best][1], [("", matrix.columns)]
        del headings[best]
        log.add_list("repair", "Columns that hold no gene's values were set aside", headings)
    limits.require_at_most(matrix.file, len(samples), limits.MAX_SAMPLES, "samples")
    is_sample = np.array([bool(name) and not is_annotation(name) for name in samples])
    if not is_sample.all():
        has_values = ~np.isnan(values).all(axis=1)
        aside = [samples[i] or f"sample {i + 1}" for i in np.flatnonzero(~is_sample & has_values)]
        log.add_list("warning", "Values under no sample's name were left out", aside)
        samples, values = [samples[i] for i in np.flatnonzero(is_sample)], values[is_sample]
    if not samples:
        raise PKBError(f"{matrix.file} names no samples. Give each sample an id.")
    form = f"{matrix.format}: " if matrix.format else ""
    log.add("info", f"{form}{len(samples):,} samples, and {values.shape[1]:,} genes in {genes_in}.")
    return Layout(matrix.file, genes_in, samples, gene_labels, values, matrix.scale)


def _require_header(matrix: Matrix) -> None:
    corner, names = matrix.labels[0][0], matrix.columns[:200]
    if not corner or is_id_name(corner) or any(map(is_word, names)):
        return
    if look_up(corner).kind in ("symbol", "ensembl") or not all(map(str.isdigit, names)):
        raise PKBError(
            f"{matrix.file} has no header: it starts with {examples([corner, *names])}. Add a "
            "first line that names the columns."
        )


def _share(labels: Sequence[str], sample_keys: set[str]) -> float:
    sample = labels[:: 1 + len(labels) // 2000]
    return len(set(map(loose_key, sample)) & sample_keys) / len(sample)


def _gene_evidence(labels: Sequence[str], sample_keys: set[str], genes: set[str]) -> float:
    """Above 0 for labels that look like genes, below 0 for samples."""
    are_numbers = labels[0].isdigit()
    names = set(map(str.upper, labels))
    if genes and are_numbers:
        names |= {symbol for label in labels for symbol in look_up(label).symbols}
    wanted = len(genes & names) / min(len(labels), len(genes) or 1)
    # Samples called 101 or S1 pass for genes, the more easily the fewer they are.
    known = known_share(labels) * (0.5 if are_numbers else 1) * len(labels) / (len(labels) + 3)
    familiar = 0.5 * bool(
        not are_numbers and (explain_ids(labels) or (known < 0.3 and id_form(labels)))
    )
    familiar -= 0.5 * labels[-1].startswith(("TCGA", "GSM"))
    return wanted + known + familiar - 1.5 * _share(labels, sample_keys)


def _guess_orientation(matrix: Matrix, sample_keys: set[str], genes: set[str]) -> str:
    if matrix.format:
        return "rows"
    down = max((_gene_evidence(labels, sample_keys, genes) for _, labels in matrix.labels), key=abs)
    lead = down - _gene_evidence(matrix.columns, sample_keys, genes)
    if abs(lead) > 0.1 or (lead and not matrix.columns[0].isdigit()):
        return "rows" if lead > 0 else "columns"
    corner = plain_name(matrix.labels[0][0])
    if any(word in corner for word in ("gene", "probe", "symbol", "id ref")):
        return "rows"
    if _share(matrix.columns, sample_keys) and _share(matrix.labels[0][1], sample_keys):
        raise AmbiguityError(
            f"{matrix.file}: both the rows ({examples(matrix.labels[0][1], 3)}) and the columns "
            f"({examples(matrix.columns, 3)}) could be samples. Where are the genes?",
            "genes_in",
            ("rows", "columns"),
        )
    return "rows" if len(matrix.values) > len(matrix.columns) else "columns"


def select_values(
    layout: Layout, rows: Sequence[int], genes: GeneNames, without: Iterable[str], log: Log
) -> tuple[Floats, list[str]]:
    """A copy of these samples' values with the genes in order of name, and those names."""
    barred = set(without) & {label for _, labels in layout.gene_labels[:1] for label in labels}
    log.add_list("warning", "Outcome columns in the expression file were left out", sorted(barred))
    labels = layout.gene_labels[0][1]
    named = [(n.upper(), n, i) for i, n in enumerate(genes.names) if n and labels[i] not in barred]
    if not named:
        raise PKBError(f"{layout.file} names no genes. Give each gene a symbol or an id.")
    _, names, columns = zip(*sorted(named), strict=True)
    if layout.values.flags.c_contiguous:
        return layout.values[np.ix_(rows, columns)], list(names)
    # Gathering along the file's own rows is several times faster.
    return layout.values.T[np.ix_(columns, rows)].T, list(names)


def to_frame(
    values: Floats, names: list[str], samples: list[str], scale: str, log: Log
) -> pd.DataFrame:
    """Takes logs and collapses repeated genes: counts are summed, other values averaged."""
    if scale in INTENSITIES:
        blank_zeros(values, log)
    if scale == "counts":
        values, names = _collapse(values, names, "summed", log)
    values = to_log_scale(values, scale, log)
    if scale != "counts":
        values, names = _collapse(values, names, "averaged", log)
    return pd.DataFrame(values, pd.Index(samples, name="sample"), names, copy=False)


def _collapse(values: Floats, names: list[str], rule: str, log: Log) -> tuple[Floats, list[str]]:
    places = defaultdict(list)
    for column, name in enumerate(names):
        places[name].append(column)
    repeated = {name: columns for name, columns in places.items() if len(columns) > 1}
    if not repeated:
        return values, names
    for columns in repeated.values():
        block = np.sort(values[:, columns], axis=1)
        measured = (~np.isnan(block)).sum(axis=1)
        divisor = measured if rule == "averaged" else measured > 0
        values[:, columns[0]] = np.nansum(block, axis=1) / np.where(divisor, divisor, np.nan)
    log.add_list("repair", f"Genes that occur more than once were {rule} in each sample", repeated)
    return np.take(values, [columns[0] for columns in places.values()], axis=1), list(places)


def report_gaps(expression: pd.DataFrame, log: Log) -> None:
    """Says what the fit will do about missing and constant values."""
    values, genes = expression.to_numpy(), expression.columns
    missing = np.isnan(values)
    by_gene, by_sample = missing.mean(axis=0), missing.mean(axis=1)
    mostly_empty = by_gene > 0.5
    if mostly_empty.all():
        raise PKBError(
            f"{log.file}: every gene is missing in more than half of the samples. Remove the "
            "samples that were not measured."
        )
    message = "Genes have missing values, which will get the gene's mean in the training samples"
    log.add_list("repair", message, genes[(by_gene > 0) & ~mostly_empty])
    message = "Genes missing in more than half of the training samples will be dropped, probably"
    log.add_list("warning", f"{message} these", genes[mostly_empty])
    is_constant = np.fmax.reduce(values, axis=0) == np.fmin.reduce(values, axis=0)
    message = "Genes with the same value in every sample will be dropped"
    log.add_list("info", message, genes[is_constant & ~mostly_empty])
    log.add_list(
        "warning", "Samples lack more than half of the genes", expression.index[by_sample > 0.5]
    )
