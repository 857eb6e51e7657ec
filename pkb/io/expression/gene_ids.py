"""Gives each measured gene one name, and finds the measured gene that a gene set refers to."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pkb.io.expression.gene_labels import (
    ID_TYPES,
    LabelColumns,
    are_unknown_numbers,
    candidate_ids,
    explain_ids,
)
from pkb.io.expression.gene_table import (
    UNKNOWN,
    Meaning,
    id_parts,
    is_known,
    look_up,
    without_version,
)
from pkb.io.expression.other_ids.tables import probe_gene, protein_gene
from pkb.io.report import Level, Log

_TOTALS = re.compile(
    r"__\w+|N_(unmapped|multimapping|noFeature|ambiguous)|(Grand )?Totals?|Sum", re.I
)
_GUESSED = ("alias", "date")
_ACTIONS: dict[str, tuple[Level, str]] = {
    "entrez": ("repair", "Entrez ids were mapped to symbols"),
    "ensembl": ("repair", "Ensembl ids were mapped to symbols"),
    "symbol": ("repair", "Symbols were given their standard spelling"),
    "mouse": (
        "warning",
        "The symbols are spelled like mouse genes, and were matched to human symbols by case "
        "alone. That is not orthology: some pairs are not the same gene, and genes with "
        "different names are missed",
    ),
    "alias": ("repair", "Old aliases were replaced by the current symbol"),
    "date": ("repair", "Symbols that Excel had turned into dates were restored"),
    "deduced": ("repair", "Ambiguous ids were given the one meaning that no other id has"),
    "established": ("repair", "Ids were given the names that they had in training"),
    "numbered": ("repair", "Symbols with a numbered ending were read as repeats"),
    "nameless": ("repair", "Totals and genes without an id were left out"),
    "copy": ("repair", "Y-chromosome copies (_PAR_Y) were left out"),
    "ambiguous date": (
        "warning",
        "Excel dates are ambiguous, and match no gene set until you retype the symbol",
    ),
    "ambiguous": ("info", "Ambiguous ids were kept as written"),
    "contested": ("info", "Old aliases were kept as written, as another id names the same gene"),
    "unknown": ("info", "Ids that are not in the table of human genes match gene sets as written"),
}


@dataclass(frozen=True)
class GeneNames:
    """`names` has an entry for each gene of the file: None for one that is left out.

    `written` leads from every id in the file to its gene's name. `settled` has the names that
    depended on the file's other genes, and that a file with fewer genes must be told. `record`
    has what else a model keeps of how the names came about.
    """

    names: list[str | None]
    id_type: str
    written: dict[str, str]
    settled: dict[str, str]
    record: Mapping[str, str | None] = field(default_factory=dict)


class GeneFinder:
    """Matches an id from a gene set or weight file to a measured gene."""

    def __init__(self, genes: Iterable[str], written: Mapping[str, str], mapped: bool) -> None:
        self.genes = list(genes)
        exact = {gene: gene for gene in self.genes}
        self._known = _in_any_case(
            {x: gene for x, gene in written.items() if gene in exact} | exact
        )
        self._mapped = mapped

    def find(self, label: str) -> str | None:
        return next(filter(None, map(self._match, (label, *id_parts(label)))), None)

    def is_gene(self, label: str) -> bool:
        return self.find(label) is not None or is_known(label)

    def _match(self, name: str) -> str | None:
        gene = self._known.get(name) or self._known.get(without_version(name).upper())
        if gene is None and self._mapped and len(symbols := look_up(name).symbols) == 1:
            return self._known.get(symbols[0].upper())
        if gene is None and self._mapped and not symbols:
            return self._known.get(probe_gene(name) or protein_gene(name) or "")
        return gene


def name_genes(
    columns: LabelColumns,
    id_type: str | None,
    log: Log,
    established: Mapping[str, str] | None = None,
    origin: str | None = None,
) -> GeneNames:
    """`established` has the names that a model gave to ids; they are used where it matters.

    `origin` is the type of the file's own ids, where another step has dealt with them.
    """
    ids = candidate_ids(columns, id_type, log.file)
    labels = [row[0] if row else "" for row in ids]
    mapped = id_type != "as-written" and not are_unknown_numbers(labels)
    meanings = [_interpret(row) if mapped else UNKNOWN for row in ids]
    n_known = sum(bool(meaning.symbols) for meaning in meanings)
    n_guessed = sum(meaning.kind in _GUESSED for meaning in meanings)
    if n_known - n_guessed < 0.1 * len(meanings) and n_known < 0.8 * len(meanings):
        # Among ids of the user's own, one that is also an alias (gene59) is a coincidence.
        meanings = [UNKNOWN if meaning.kind in _GUESSED else meaning for meaning in meanings]
    namer = _Namer(labels, meanings, established or {}, mapped)
    decisions = [namer.decide(*gene) for gene in zip(labels, meanings, strict=True)]
    kinds = Counter("symbol" if m.kind in _GUESSED else m.kind for m in meanings if m.symbols)
    id_type = kinds.most_common(1)[0][0] if 5 * kinds.total() >= len(labels) else "as-written"
    id_type = origin or id_type
    _report(labels, decisions, id_type, log)
    written: dict[str, str] = {}
    settled = {}
    for row, (name, action) in zip(ids, decisions, strict=True):
        if name and action != "ambiguous date":
            written |= {without_version(label): name for label in row if label != name}
            if action in ("deduced", "contested"):
                settled[without_version(row[0])] = name
    return GeneNames([name for name, _ in decisions], id_type, written, settled)


class _Namer:
    """Names one gene in view of the file's others, so that no two genes are merged by a guess."""

    def __init__(
        self,
        labels: list[str],
        meanings: list[Meaning],
        established: Mapping[str, str],
        mapped: bool,
    ) -> None:
        self._established, self._mapped = _in_any_case(established), mapped
        self._originals = {without_version(x).upper() for x in labels if not _is_y_copy(x)}
        self._certain = {
            m.symbols[0] for m in meanings if len(m.symbols) == 1 and m.kind != "alias"
        }
        self._claimants = defaultdict(set)
        for label, meaning in zip(labels, meanings, strict=True):
            if meaning.kind != "date" and len(free := self._free(meaning)) == 1:
                self._claimants[free[0]].add(without_version(label).upper())
        self._dates: Counter[str] = Counter()

    def decide(self, label: str, meaning: Meaning) -> tuple[str | None, str]:
        """The gene's name, and the key in _ACTIONS that explains it."""
        bare = without_version(label) if self._mapped else label
        if not label or (_TOTALS.fullmatch(label) and not meaning.symbols):
            return None, "nameless"
        if _is_y_copy(label) and bare in self._originals and self._mapped:
            return None, "copy"
        if len(meaning.symbols) == 1 and meaning.kind != "alias":
            return meaning.symbols[0], meaning.kind
        if meaning.kind == "date":
            self._dates[label] += 1
            return label + f" ({self._dates[label]})" * (self._dates[label] > 1), "ambiguous date"
        if name := self._established.get(bare) or self._established.get(bare.upper()):
            return name, "established"
        free = self._free(meaning)
        if len(free) == 1 and len(self._claimants[free[0]]) == 1:
            return free[0], "alias" if len(meaning.symbols) == 1 else "deduced"
        if meaning.symbols:
            return bare, "contested" if len(meaning.symbols) == 1 else "ambiguous"
        # R and pandas write a second TP53 as TP53.1.
        repeat = re.fullmatch(r"(.+)\.[0-9]{1,2}", label) if self._mapped else None
        if repeat and repeat[1].upper() in self._originals and look_up(repeat[1]).kind == "symbol":
            return look_up(repeat[1]).symbols[0], "numbered"
        return bare, "unknown"

    def _free(self, meaning: Meaning) -> list[str]:
        return [symbol for symbol in meaning.symbols if symbol not in self._certain]


def _in_any_case(names: Mapping[str, str]) -> dict[str, str]:
    return {label.upper(): name for label, name in names.items()} | dict(names)


def _is_y_copy(label: str) -> bool:
    return label.upper().endswith(("_PAR_Y", ".PAR.Y"))


def _interpret(ids: tuple[str, ...]) -> Meaning:
    """The first id that is certain; failing that, the first that means anything."""
    meanings = [meaning for meaning in map(look_up, ids) if meaning.symbols]
    sure = (m for m in meanings if len(m.symbols) == 1 and m.kind not in _GUESSED)
    return next(sure, meanings[0] if meanings else UNKNOWN)


def _report(
    labels: list[str], decisions: list[tuple[str | None, str]], id_type: str, log: Log
) -> None:
    items = defaultdict(list)
    for position, (label, (name, action)) in enumerate(zip(labels, decisions, strict=True), 1):
        if action.startswith("ambiguous"):
            items[action].append(f"{label}: {' or '.join(look_up(label).symbols)}")
        elif name is None or action in ("contested", "unknown"):
            items[action].append(label or f"gene {position}")
        elif name != label:
            items[action].append(f"{label} → {name}")
    n_capitalised = sum(label[:1].isupper() and label[1:].islower() for label in labels)
    if 2 * n_capitalised > len(labels) and id_type != "mouse":
        items["mouse"] = items.pop("symbol", [])
    log.add("info", f"Gene ids: {ID_TYPES[id_type]}.")
    if id_type == "as-written":
        items.pop("unknown", None)
        if advice := explain_ids(labels):
            log.add("warning", f"These are {advice}")
    for action, (level, message) in _ACTIONS.items():
        log.add_list(level, message, items[action])
