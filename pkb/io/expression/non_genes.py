"""Finds what stands among the genes of a table without being one: controls and clinical columns."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import islice, takewhile

from pkb.io.expression.gene_labels import LabelColumns
from pkb.io.expression.gene_table import id_parts, look_up
from pkb.io.expression.other_ids.translation import Labels
from pkb.io.files.cells import name_shape, plain_name
from pkb.io.report import Log
from pkb.io.vocabulary import expression as words

_CONTROL_NAME = re.compile(words.CONTROL_NAME, re.I)
_CLINICAL_WORD = re.compile(rf"(?<![^\W_])({words.CLINICAL_WORD})(?![^\W_])", re.I)
# Genes' ids are capitals with digits, or hold a digit and at most a short run of small letters.
_WORDY = re.compile(r"[a-z]{3}.*[ _]|[ _].*[a-z]{3}|^[a-z]{3,}$|^[A-Za-z]+([ _.][A-Za-z]+)+$")
_LONGEST_BLOCK = 300


def drop_non_genes(
    labels: Labels, genes_in: str, wanted: Callable[[], Collection[str]], log: Log
) -> Labels:
    """`wanted` gives the ids that a gene set or a model uses: no name makes those clinical."""
    names = labels.columns[0][1]
    controls = _find_controls(labels.columns)
    shown = (" ".join(cells[row] for _, cells in labels.columns[:2]) for row in controls)
    log.add_list("repair", "Controls are not genes, and were left out", shown)
    clinical = [row for row in _find_clinical(names, genes_in) if names[row] not in wanted()]
    if len(clinical) + len(controls) == len(names):
        clinical = []
    log.add_list(
        "repair",
        f"Clinical {genes_in} are not genes, and were left out of the expression",
        (names[row] for row in clinical),
    )
    return labels.without({*controls, *clinical})


def _find_controls(columns: LabelColumns) -> list[int]:
    rows: set[int] = set()
    for heading, cells in columns:
        if re.fullmatch(words.CONTROL_COLUMN, plain_name(heading)):
            classes = {x for x in set(cells) if re.fullmatch(words.CONTROL_CLASS, plain_name(x))}
            # Where nothing else is left, the words mean something else.
            if classes != set(cells):
                rows.update(row for row, cell in enumerate(cells) if cell in classes)
    # A real gene can have a control's sequence as its accession, so only ids are looked at.
    for _, cells in columns[:2]:
        rows.update(row for row, cell in enumerate(cells) if _CONTROL_NAME.fullmatch(cell))
    return sorted(rows)


def _find_clinical(names: Sequence[str], genes_in: str) -> list[int]:
    """Columns named like clinical ones, and their unknown neighbours at either end of the table."""
    sample = names[:: 1 + len(names) // 500]
    shapes = Counter(map(name_shape, sample))
    # Ids of the user's own (gene1, gene2) are known by being many of one shape.
    usual = {
        shape
        for shape, count in shapes.items()
        if "#" in shape and count > max(4, len(sample) / 10)
    }

    def is_gene(name: str) -> bool:
        return name_shape(name) in usual or _is_official(name)

    def is_plainly_clinical(name: str) -> bool:
        return bool(_CLINICAL_WORD.search(plain_name(name))) and not is_gene(name)

    def is_either(name: str) -> bool:
        return re.fullmatch(words.CLINICAL_OR_GENE, plain_name(name)) is not None

    def may_be_gene(name: str) -> bool:
        if is_either(name) or is_plainly_clinical(name):
            return name in look_up(name).symbols
        is_like_an_id = re.search("[0-9]", name) and not re.search("[ _]|[a-z]{4}", name)
        return bool(is_like_an_id or look_up(name).symbols)

    def block(order: Iterable[int]) -> list[int]:
        """From one end to the first sure gene, less the doubtful ones next to that."""
        outer = takewhile(lambda row: is_either(names[row]) or not is_gene(names[row]), order)
        rows = list(islice(outer, _LONGEST_BLOCK))
        while rows and may_be_gene(names[rows[-1]]):
            rows.pop()
        return rows

    has_genes = 2 * sum(map(is_gene, sample)) > len(sample) or sum(map(_is_official, sample)) >= 10
    ends = [block(range(len(names))), block(reversed(range(len(names))))] if has_genes else []
    # In the usual table, with genes in rows, clinical rows can only be at its top or bottom.
    searched = range(len(names)) if genes_in == "columns" else [row for end in ends for row in end]
    found = {row for row in searched if is_plainly_clinical(names[row])}
    for rows in ends:
        is_wordy = genes_in == "columns" and any(_WORDY.search(names[row][:100]) for row in rows)
        if is_wordy or found.intersection(rows):
            found.update(rows)
    if found and genes_in == "columns" and 2 * sum(map(str.isupper, sample)) > len(sample):
        # The table is known to mix the two, and its genes are in capitals.
        found.update(row for rows in ends for row in rows)
        words_only = (row for row, name in enumerate(names) if re.search("[a-z]{4}", name))
        found.update(row for row in words_only if has_genes and not is_gene(names[row]))
    return sorted(found)


def _is_official(name: str) -> bool:
    """Not by an alias: AGE, SEX and ER are all aliases of genes."""
    return any(look_up(part).kind in ("symbol", "entrez", "ensembl") for part in id_parts(name))
