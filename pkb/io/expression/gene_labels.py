"""Picks the gene ids out of an expression file's label columns."""

import re
from collections.abc import Sequence

from pkb.errors import PKBError
from pkb.io.expression.gene_table import id_parts, is_known, look_up
from pkb.io.files.cells import is_no_id, plain_name
from pkb.io.report import examples

LabelColumns = Sequence[tuple[str, Sequence[str]]]

ID_TYPES = {
    "symbol": "gene symbols",
    "entrez": "Entrez ids",
    "ensembl": "Ensembl ids",
    "as-written": "ids used as written",
    "mouse": "mouse genes",
    "probe": "microarray probes",
    "uniprot": "UniProt accessions",
}
_PROBE = re.compile(r".+_(at|st)|AFFX.*|ILMN_\d+|A_\d\d_P\d+|TC\d+\.\w+\.\d|cg\d{8}|\d{7,8}")
_ADVICE = {
    _PROBE: "microarray probe ids ({}), not genes. Add a column of gene symbols, or give the "
    "platform's annotation, such as GEO's GPL file, as the gene map (--gene-map)",
    re.compile(r"ENS[A-Z]{3}G\d+.*"): "Ensembl ids of another species ({}) that the bundled tables "
    "of human and mouse genes lack. Give a table from them to human genes (--gene-map)",
    re.compile(
        r"[OPQ]\d[A-Z\d]{3}\d.*|A0A\w{7}.*"
    ): "UniProt accessions ({}) that are not those of "
    "reviewed human proteins. Add a column of gene symbols, or give a gene map (--gene-map)",
    re.compile(r"ENS[A-Z]*T\d+.*|[NX][MR]_\d+.*|uc\d{3}\w{3}.*"): "transcript ids ({}), not genes. "
    "Give a table of transcripts and their genes, such as tx2gene (--gene-map)",
    re.compile(r"MIMAT\d+|MI\d{7}|\w{3}-(mi[rR]|let)-.*"): "microRNA ids ({}), and pathway "
    "libraries list genes. Give gene expression",
}
_ENOUGH_KNOWN = 0.3


def known_share(labels: Sequence[str]) -> float:
    """The share of labels that are different human genes."""
    sample = [label for label in _spread(labels) if not is_no_id(label)]
    return 0.0 if are_row_numbers(labels) else sum(map(is_known, set(sample))) / max(1, len(sample))


def explain_ids(labels: Sequence[str]) -> str | None:
    """What to do about ids that the bundled table cannot map, if they are of a familiar sort."""
    unknown = [label for label in _spread(labels) if not is_known(label)]
    for pattern, advice in _ADVICE.items():
        alike = list(filter(pattern.fullmatch, unknown))
        if 2 * len(alike) > len(_spread(labels)):
            return f"{advice.format(examples(alike, 2))}, or use gene sets with the same ids."
    return None


def are_unknown_numbers(labels: Sequence[str]) -> bool:
    """Numbers of which few are Entrez ids: those few would be coincidences."""
    numbers = [label for label in _spread(labels) if label.isdigit()]
    is_mostly_numbers = 2 * len(numbers) > len(_spread(labels))
    return is_mostly_numbers and sum(map(is_known, numbers)) < _ENOUGH_KNOWN * len(numbers)


def candidate_ids(columns: LabelColumns, id_type: str | None, file: str) -> list[tuple[str, ...]]:
    """For each gene, its ids from every column that holds some, the most telling first."""
    own = columns[1 if len(columns) > 1 and are_row_numbers(columns[0][1]) else 0][1]
    if id_type == "as-written":
        return [() if is_no_id(label) else (label,) for label in own]
    chosen = [labels for heading, labels in columns if _holds_ids(heading, labels, own)]
    chosen.sort(key=_are_numbers)
    if not any(labels is own for labels in chosen):
        chosen.append(own)
    ids = [
        tuple(part for cell in row for part in id_parts(cell) if not is_no_id(part))
        for row in zip(*chosen, strict=True)
    ]
    if id_type is None:
        return ids
    if not any(look_up(label).kind == id_type for row in ids for label in row):
        raise PKBError(
            f"{file} has no human {ID_TYPES[id_type]}: its genes are {examples(own)}. Choose "
            "another type of id (--gene-ids)."
        )
    return [tuple(sorted(row, key=lambda label: look_up(label).kind != id_type)) for row in ids]


def _holds_ids(heading: str, labels: Sequence[str], own: Sequence[str]) -> bool:
    if labels is not own and _are_numbers(labels):
        # Almost any number is an Entrez id, so it needs the heading and something to add to.
        is_named = re.search(r"entrez|gene ?id|ncbi", plain_name(heading))
        is_needed = known_share(own) > 0.1 or explain_ids(own) or all(map(is_no_id, own))
        if not (is_named and is_needed):
            return False
    return known_share(labels) >= _ENOUGH_KNOWN


def _spread(labels: Sequence[str]) -> Sequence[str]:
    return labels[:: 1 + len(labels) // 500]


def _are_numbers(labels: Sequence[str]) -> bool:
    return 2 * sum(label.removesuffix(".0").isdigit() for label in _spread(labels)) > len(
        [label for label in _spread(labels) if not is_no_id(label)]
    )


def are_row_numbers(labels: Sequence[str]) -> bool:
    first = list(labels[:50])
    return any(first == [str(start + step) for step in range(len(first))] for start in (0, 1))
