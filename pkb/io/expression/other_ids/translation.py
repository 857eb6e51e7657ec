"""Rewrites a file's gene labels as symbols, where they are ids that `name_genes` does not know."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from pkb.errors import PKBError
from pkb.io.expression.gene_labels import LabelColumns, are_row_numbers, known_share
from pkb.io.expression.gene_table import is_known, is_minor, look_up
from pkb.io.expression.other_ids import tables
from pkb.io.expression.other_ids.tables import (
    MOUSE_FORMS,
    MOUSE_SYMBOL,
    id_form,
    mouse_gene,
)
from pkb.io.files.cells import is_no_id
from pkb.io.report import Log, examples

_BETWEEN_GENES = re.compile(r"\s*(?://+|[;,])\s*")
_ASKED: dict[str, tuple[str, Callable[[str], object], str]] = {
    "mouse": (MOUSE_SYMBOL, mouse_gene, "mouse genes"),
    "probe": (tables.PROBE, tables.probe_gene, "Affymetrix U133 or Illumina probes"),
    "uniprot": (tables.UNIPROT, tables.protein_gene, "human UniProt accessions"),
}


@dataclass(frozen=True)
class Labels:
    """The labels of the genes that are still in, which stand at `positions` in the file.

    `synonyms` has the ids that each had before. `kind` is the sort of id that was translated, and
    `kept` the form that was not, because the gene sets have it too.
    """

    columns: LabelColumns
    positions: Sequence[int]
    synonyms: Sequence[tuple[str, ...]]
    kind: str | None = None
    kept: str | None = None

    @classmethod
    def of(cls, columns: LabelColumns) -> "Labels":
        count = len(columns[0][1])
        return cls(columns, range(count), [()] * count)

    def without(self, dropped: Collection[int]) -> "Labels":
        if not dropped:
            return self
        rows = sorted(set(range(len(self.positions))) - set(dropped))
        return replace(
            self,
            columns=[(name, [cells[row] for row in rows]) for name, cells in self.columns],
            positions=[self.positions[row] for row in rows],
            synonyms=[self.synonyms[row] for row in rows],
        )

    def renamed(self, old: Sequence[str], new: Sequence[str], kind: str) -> "Labels":
        """With `new` as the only ids. A gene whose new id is empty is left out."""
        synonyms = [(*known, label) for known, label in zip(self.synonyms, old, strict=True)]
        labels = Labels([("", new)], self.positions, synonyms, kind)
        return labels.without([row for row, label in enumerate(new) if not label])


def leading_gene(cell: str) -> str:
    """Of `DDR1 /// MIR4640` or `HBA1;HBA2`, the first gene that is not a small RNA or a locus."""
    parts = [part for part in _BETWEEN_GENES.split(cell) if not is_no_id(part)]
    if parts == [cell] or any(" " in part for part in parts):
        return cell
    ranked = ((_rank(part), position) for position, part in enumerate(parts))
    rank, position = min(ranked, default=(2, 0))
    return parts[position] if rank < 2 else cell


def _rank(label: str) -> int:
    if symbols := look_up(label).symbols:
        return is_minor(symbols[0].upper())
    return is_minor(label.upper()) if label != label.upper() and mouse_gene(label) else 2


def split_shared_labels(labels: Labels, log: Log) -> Labels:
    """Gives a row that names several genes to one of them."""
    columns, synonyms, changes = [], list(labels.synonyms), []
    for heading, cells in labels.columns:
        sample = cells[:: 1 + len(cells) // 200]
        # Exons' starts (11869;12613) would pass for Entrez ids.
        is_numbers = all(re.fullmatch("[-0-9;,]*", cell) for cell in sample)
        if is_numbers or known_share([leading_gene(cell) for cell in sample]) < 0.3:
            columns.append((heading, cells))
            continue
        single = [leading_gene(cell) if _BETWEEN_GENES.search(cell) else cell for cell in cells]
        for row, (old, new) in enumerate(zip(cells, single, strict=True)):
            if old != new:
                synonyms[row] += (old,)
                changes.append(f"{old} → {new}")
        columns.append((heading, single))
    log.add_list("repair", "Rows that name several genes were given to the first main one", changes)
    return replace(labels, columns=columns, synonyms=synonyms)


def translate(
    labels: Labels,
    asked: str | None,
    wanted_forms: Callable[[], set[str | None]],
    as_before: bool,
    log: Log,
) -> Labels:
    """`wanted_forms` gives the forms of the ids that the genes must match: the gene sets'."""
    found = _asked_ids(labels, asked, log.file) if asked else _recognised_ids(labels.columns)
    if found is None:
        return labels
    form, ids = found
    wanted: set[str | None] = {None} if asked else wanted_forms()
    if form in MOUSE_FORMS and wanted <= set(MOUSE_FORMS):
        return _keep_mouse(labels, form, ids, wanted, as_before, log)
    if wanted == {form}:
        return replace(labels, kept=form)
    if form in MOUSE_FORMS:
        return _to_orthologues(labels, ids, as_before, log)
    genes = [tables.human_genes(form, label, as_before) or "" for label in ids]
    labels, symbols = _with_stand_ins(labels, genes, log)
    pairs = list(zip(ids, symbols, strict=True))
    noun = "UniProt accessions" if form == tables.UNIPROT else "Probes"
    log.add_list("repair", f"{noun} were mapped to genes", (f"{a} → {b}" for a, b in pairs if b))
    if form == tables.UNIPROT:
        return labels.renamed(ids, [symbol or label for label, symbol in pairs], "uniprot")
    unmapped = [label for label, symbol in pairs if not symbol]
    log.add_list("repair", "Probes of no known gene were left out", unmapped)
    return labels.renamed(ids, symbols, "probe")


def _with_stand_ins(labels: Labels, genes: Sequence[str], log: Log) -> tuple[Labels, list[str]]:
    """Of each row's `A|B`, A is its name, and the gene sets that list B find it too."""
    rows = [cell.split("|") for cell in genes]
    uses = sorted({f"{name} for {', '.join(others)}" for name, *others in rows if others})
    log.add_list("repair", "In gene sets, genes stand in for kin that are not told apart", uses)
    synonyms = [(*known, *row[1:]) for known, row in zip(labels.synonyms, rows, strict=True)]
    return replace(labels, synonyms=synonyms), [row[0] for row in rows]


def _asked_ids(labels: Labels, asked: str, file: str) -> tuple[str, Sequence[str]] | None:
    if asked not in _ASKED:
        return None
    form, find, noun = _ASKED[asked]
    counts = [sum(map(bool, map(find, set(cells)))) for _, cells in labels.columns]
    ids = labels.columns[counts.index(max(counts))][1]
    if asked == "probe" and id_form(ids) == tables.GENE_PROBE:
        return tables.GENE_PROBE, ids
    if not max(counts):
        raise PKBError(
            f"{file} has no {noun}: its genes are {examples(ids)}. Choose another type of id "
            "(--gene-ids), or give a table from these ids to genes (--gene-map)."
        )
    return form, ids


def _recognised_ids(columns: LabelColumns) -> tuple[str, Sequence[str]] | None:
    """The form and the ids of the most telling column, unless the file has human genes."""
    own = next((cells for _, cells in columns if not are_row_numbers(cells)), columns[0][1])
    forms: dict[str, Sequence[str]] = {}
    for heading, cells in columns:
        is_numbers = cells[len(cells) // 2].isdigit()
        if is_numbers and cells is not own and not re.search("entrez", heading, re.I):
            continue
        if form := id_form(cells):
            forms.setdefault(form, cells)
        elif known_share(cells) >= 0.3:
            return None
    for form in (tables.MOUSE_ENSEMBL, MOUSE_SYMBOL, tables.MOUSE_ENTREZ):
        if form in forms:
            others = [cells for other, cells in forms.items() if other in MOUSE_FORMS]
            ids = list(map(_most_telling, zip(forms[form], *others, own, strict=True)))
            return MOUSE_SYMBOL if MOUSE_SYMBOL in forms else form, ids
    return next(iter(forms.items()), None)


def _most_telling(row: Sequence[str]) -> str:
    """Of one gene's ids, the last of which is the file's own and may be of any sort."""
    mouse = next(filter(mouse_gene, row[:-1]), None) or next(filter(is_known, row[:-1]), None)
    return mouse or next((label for label in row if not is_no_id(label)), "NA")


def _keep_mouse(
    labels: Labels,
    form: str,
    ids: Sequence[str],
    wanted: set[str | None],
    as_before: bool,
    log: Log,
) -> Labels:
    log.add("info", "The genes and the gene sets are both of the mouse, so no orthology is used.")
    if wanted == {form}:
        return replace(labels, kept=form)
    genes = [mouse_gene(label, as_before) for label in ids]
    symbols = [gene.symbol if gene else label for label, gene in zip(ids, genes, strict=True)]
    return replace(_with_mouse_ids(labels, ids, symbols), kept=MOUSE_SYMBOL)


def _to_orthologues(labels: Labels, ids: Sequence[str], as_before: bool, log: Log) -> Labels:
    genes = [mouse_gene(label, as_before) for label in ids]
    labels, humans = _with_stand_ins(labels, [gene.human if gene else "" for gene in genes], log)
    names, orthologues, namesakes = [], [], []
    for label, gene, human in zip(ids, genes, humans, strict=True):
        name = human or (gene.symbol if gene else label)
        if human:
            orthologues.append(f"{label} → {name}")
        elif look_up(name).kind == "symbol":
            name = look_up(name).symbols[0]
            namesakes.append(f"{label} → {name}")
        names.append(name)
    log.add_list("repair", "Mouse genes were mapped to human genes by orthology", orthologues)
    message = "Mouse genes with no listed orthologue got the human symbol of the same spelling"
    log.add_list("repair", message, namesakes)
    return _with_mouse_ids(labels, ids, names)


def _with_mouse_ids(labels: Labels, ids: Sequence[str], names: Sequence[str]) -> Labels:
    """Renamed, and open to gene sets that use any other id of the same mouse genes."""
    genes = zip(labels.synonyms, map(mouse_gene, ids), strict=True)
    synonyms = [(*known, *(gene.ids if gene else ())) for known, gene in genes]
    return replace(labels, synonyms=synonyms).renamed(ids, names, "mouse")
