"""A table with one row for each sample and gene, as Olink and R's tidy tools write it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pkb.engine.arrays import Indices
from pkb.errors import PKBError
from pkb.io.expression.gene_table import look_up
from pkb.io.files.cells import is_number, is_word, plain_name
from pkb.io.files.rows import CELL, split
from pkb.io.files.table import Table
from pkb.io.report import examples
from pkb.io.vocabulary import expression as words

_MOST_COLUMNS = 60
_FEWEST_GENES = 5


@dataclass(frozen=True)
class LongTable:
    """`sample`, `genes` and `value` are columns; `genes` has all that tell the genes apart.

    Each row belongs in the cell (`gene_of_row`, `sample_of_row`) of the usual matrix.
    """

    sample: int
    genes: list[int]
    value: int
    other_values: list[int]
    gene_of_row: Indices
    sample_of_row: Indices


def recognise_long_table(table: Table, file: str) -> LongTable | None:
    """None for an ordinary table, in which no two columns of ids cross each other."""
    if not 3 <= len(table.header) <= _MOST_COLUMNS:
        return None
    names = list(map(plain_name, table.header))
    spread = np.random.default_rng(0).integers(len(table.rows), size=300)
    seen = list(zip(*(split(table.rows[row]) for row in spread), strict=True))
    texts = [i for i, cells in enumerate(seen) if _are_words(cells)]
    named = _named(names, words.LONG_SAMPLE)
    genes = sorted({*_named(names, words.LONG_GENE), *(i for i in texts if _are_genes(seen[i]))})
    candidates = [i for i in dict.fromkeys([*named, *texts]) if i not in genes]
    genes += [i for i in _named(names, words.LONG_PROBE) if i not in genes]
    candidates = [i for i in candidates if i not in genes]
    if not (genes and candidates):
        return None
    cells = pc.split_pattern(pa.array(table.rows, pa.large_string()), CELL)

    @cache
    def codes(column: int) -> Indices:
        own = pc.utf8_trim_whitespace(pc.list_element(cells, column))
        return own.dictionary_encode().indices.to_numpy()

    gene_of_row = _combine(*map(codes, genes))
    sample = _find_samples(candidates, named, gene_of_row, codes)
    if sample is None:
        return None
    numbers = [i for i, x in enumerate(seen) if names[i] and any(map(is_number, x))]
    values = [i for i in numbers if i not in (sample, *genes, *texts)]
    preferred = [i for pattern in words.LONG_VALUE for i in _named(names, pattern) if i in values]
    # An age stays the same within a sample, and a length within a gene.
    ids = [codes(sample), gene_of_row][: 1 + (codes(sample).max() > 0)]
    varying = [i for i in values if all(_combine(x, codes(i)).max() > x.max() for x in ids)]
    if not preferred and len(varying) != 1:
        if sample not in named or not varying:
            return None
        raise PKBError(
            f"{file} is a long table, with one row for each sample and gene, and several of its "
            f"columns could hold the values: {examples(table.header[i] for i in varying)}. Name "
            "the right one 'value', or remove the others."
        )
    value = (preferred or varying)[0]
    # A pair that comes again starts a second sample of the same name. So a replicate or a later
    # visit is asked about as in any table, and is never averaged unseen.
    pairs = pd.Series(_combine(codes(sample), gene_of_row))
    sample_of_row = _combine(codes(sample), pairs.groupby(pairs).cumcount().to_numpy())
    others = [i for i in varying if i != value]
    return LongTable(sample, genes, value, others, gene_of_row, sample_of_row)


def _named(names: Sequence[str], pattern: str) -> list[int]:
    return [column for column, name in enumerate(names) if re.fullmatch(pattern, name)]


def _are_words(cells: Sequence[str]) -> bool:
    return 2 * sum(count for cell, count in Counter(cells).items() if is_word(cell)) > len(cells)


def _are_genes(cells: Sequence[str]) -> bool:
    known = sum(look_up(cell).kind in ("symbol", "ensembl") for cell in set(cells))
    return 2 * known > len(set(cells)) >= _FEWEST_GENES


def _combine(first: Indices, *others: Indices) -> Indices:
    """Numbers the combinations of several columns' codes, as they first appear."""
    for codes in others:
        first = pd.factorize(first.astype(np.int64) * (codes.max() + 1) + codes)[0]
    return first


def _find_samples(
    candidates: list[int], named: list[int], genes: Indices, codes: Callable[[int], Indices]
) -> int | None:
    """The column that best tells apart the rows of one gene."""
    n_rows, n_genes = len(genes), genes.max() + 1
    scores = {}
    for column in candidates:
        n_samples, n_pairs = codes(column).max() + 1, _combine(genes, codes(column)).max() + 1
        crosses = n_pairs >= 1.5 * max(n_genes, n_samples)
        if column in named:
            fits = crosses or (n_samples == 1 and n_genes == n_rows)
        else:
            fits = crosses and n_pairs > 0.95 * n_rows
        if fits and n_genes >= _FEWEST_GENES:
            scores[column] = (round(n_pairs / n_rows, 1), column in named)
    return max(scores, key=lambda column: scores[column], default=None)
