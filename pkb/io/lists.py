"""The two small inputs: gene weights, and lists of samples."""

import math
from collections import defaultdict
from itertools import zip_longest

from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.io.expression.gene_ids import GeneFinder
from pkb.io.files.cells import choose_decimal, is_number, is_word, to_number
from pkb.io.files.rows import CELL, read_grid, split, trimmed
from pkb.io.files.source import FileLike, Source, as_source
from pkb.io.report import Log, examples, quote
from pkb.io.samples.ids import match_samples


def read_gene_weights(
    source: Source, sheet: str | None, finder: GeneFinder, log: Log
) -> dict[str, float]:
    """Reads a column of genes and a column of weights, below any header."""
    log = log.about(source.name)
    grid = read_grid(source, "gene-weights", sheet, log)
    rows = [(n, [*split(row), ""]) for n, row in zip(grid.lines, grid.rows, strict=True)]
    rows = [(line, cells) for line, cells in rows if not cells[0].startswith("#")]
    columns = list(zip_longest(*(cells[:20] for _, cells in rows), fillvalue="")) or [(), ()]

    def likeness_to_genes(i: int) -> tuple[bool, int]:
        found = [cell for cell in set(columns[i]) if finder.find(cell)]
        return any(map(is_word, found)), len(found)

    def likeness_to_weights(i: int) -> tuple[bool, int, int]:
        return "weight" in " ".join(columns[i][:5]).lower(), sum(map(is_number, columns[i])), i

    genes = max(range(len(columns)), key=likeness_to_genes)
    numbers = max((i for i in range(len(columns)) if i != genes), key=likeness_to_weights)
    decimal = choose_decimal(columns[numbers], grid.separator, None, log)
    weights, unmeasured = defaultdict(list), []
    for (line, _), label, cell in zip(rows, columns[genes], columns[numbers], strict=True):
        gene, weight = finder.find(label), to_number(cell, decimal)
        if gene is None:
            unmeasured += [label] * is_number(cell)
        elif weight is None or weight <= 0 or weight == math.inf:
            raise PKBError(
                f"{source.name}, line {line}: the weight of {quote(label)} is {quote(cell)}. Make "
                "it a number above 0, or remove the line."
            )
        elif not math.isnan(weight):
            weights[gene].append(weight)
    if not weights:
        raise PKBError(
            f"{source.name} gives a weight to no measured gene: it has "
            f"{examples(columns[genes])}, the expression file {examples(finder.genes)}. "
            "Use two columns, gene and weight."
        )
    log.add("info", f"Weights for {len(weights):,} genes.")
    log.add_list("info", "Weights of genes that are not measured were left out", unmeasured)
    log.add_list("repair", "Repeated weights were averaged", (g for g in weights if weights[g][1:]))
    unweighted = (gene for gene in finder.genes if gene not in weights)
    log.add_list("repair", "Genes without a weight get the smallest one", unweighted)
    return {gene: math.fsum(found) / len(found) for gene, found in sorted(weights.items())}


def read_sample_list(file: FileLike, dataset: Dataset) -> tuple[str, ...]:
    """The dataset's samples that a file lists, one to a line; every id must be accounted for."""
    source = as_source(file)
    grid = read_grid(source, "sample list", None, Log(source.name))
    rows = [row for row in grid.rows if not row.startswith("#")]
    cells = [trimmed(row) for row in rows]
    samples = list(dataset.samples)
    readings = [[" ".join(row) for row in cells], [row.replace(CELL, ",") for row in rows]]
    readings += [[row[i] if i < len(row) else "" for row in cells] for i in (0, 1)]
    if len(cells) == 1:
        readings.append(cells[0])
    ids = max(readings, key=lambda listed: len(match_samples(listed, samples)))
    matches = match_samples(ids, samples)
    if not matches:
        raise PKBError(
            f"{source.name} lists none of the samples: it has {examples(ids)}, the data "
            f"{examples(samples)}. Write one sample id on each line."
        )
    start = next(index for index, name in enumerate(ids) if name in matches)
    if all(map(_is_list_heading, ids[:start])):
        ids = ids[start:]
    # Samples that the reading left out, and reported, may stay in the list.
    reported = [item for note in dataset.report for item in note.items]
    excused = match_samples(ids, reported)
    if unknown := [name for name in ids if name and name not in matches and name not in excused]:
        raise PKBError(
            f"{source.name} lists samples that are in none of the files: {examples(unknown)}. "
            "Correct or remove them."
        )
    chosen = set(matches.values())
    return tuple(sample for sample in samples if sample in chosen)


def _is_list_heading(text: str) -> bool:
    return " " in text or not any(map(str.isdigit, text))
