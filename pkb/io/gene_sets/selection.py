"""Combines gene-set files and libraries into the sets of measured genes that will compete."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from pkb.cohort.libraries import LIBRARIES
from pkb.errors import PKBError
from pkb.io.expression.gene_ids import GeneFinder
from pkb.io.expression.gene_labels import explain_ids
from pkb.io.expression.gene_table import look_up
from pkb.io.files import limits
from pkb.io.files.memory import Inputs, as_files
from pkb.io.files.source import Source, as_source
from pkb.io.gene_sets.formats import read_sets
from pkb.io.options import ReadOptions
from pkb.io.report import Log, examples
from pkb.text import MERGED_NAMES

SETS_SOURCE = "Gene sets"
USED = "used"
_NAMES_JOINED = 4


@dataclass(frozen=True, eq=False)
class Selection:
    """`coverage` has a row for every set offered: pathway, source, genes, measured and status."""

    pathways: dict[str, tuple[str, ...]]
    coverage: pd.DataFrame


@dataclass
class _Set:
    name: str
    source: str
    size: int
    genes: tuple[str, ...]
    status: str = USED


def set_sources(pathways: Inputs) -> list[Source]:
    """Each file, or the bundled library that a name stands for."""
    sources = []
    for given in as_files(pathways, "pathways"):
        if isinstance(given, str) and not Path(given).is_file():
            key = given.lower().replace("-", "_")
            if key in LIBRARIES:
                given = _library(key)
            elif not Path(given).exists():
                raise PKBError(
                    f"{given} is neither a file nor a bundled library. Check the path, or use "
                    f"one of {', '.join(LIBRARIES)}."
                )
        sources.append(as_source(given))
    return sources


@cache
def _library(key: str) -> Source:
    return Source(key, LIBRARIES[key].path.read_bytes())


def select_sets(
    sources: Sequence[Source],
    finder: GeneFinder,
    expression_file: str,
    options: ReadOptions,
    log: Log,
) -> Selection:
    if not sources:
        raise PKBError("No gene sets were given. Choose a library or a gene-set file (--pathways).")
    log = log.about(SETS_SOURCE)
    sets: list[_Set] = []
    members: dict[str, None] = {}
    for source in sources:
        own = log.about(source.name)
        listed = read_sets(source, options.sheet.get("pathways"), finder.is_gene, own)
        limits.require_at_most(source.name, len(sets) + len(listed), limits.MAX_SETS, "gene sets")
        sets += _measure(listed, source.name, finder, own)
        members |= dict.fromkeys(gene for _, genes in listed[:200] for gene in genes)
    sets = _distinguish_names(sets, log)
    _filter_by_size(sets, options, log)
    if not any(entry.status == USED for entry in sets):
        files = ", ".join(source.name for source in sources)
        raise PKBError(_explain_none(sets, files, list(members), finder, expression_file, options))
    _merge_identical(sets, log)
    if options.max_overlap is not None:
        _thin(sets, options.max_overlap, log)
    used = [entry for entry in sets if entry.status == USED]
    _summarise(used, len(sets), len(finder.genes), log)
    rows = [
        (entry.name, entry.source, entry.size, len(entry.genes), entry.status) for entry in sets
    ]
    coverage = pd.DataFrame(rows, columns=["pathway", "source", "genes", "measured", "status"])
    return Selection({entry.name: entry.genes for entry in used}, coverage)


def _measure(
    listed: list[tuple[str, list[str]]], source: str, finder: GeneFinder, log: Log
) -> list[_Set]:
    found = {label: finder.find(label) for label in {x for _, labels in listed for x in labels}}
    sets, with_repeats = [], []
    for name, labels in listed:
        distinct = {found[label] or label for label in labels}
        genes = {gene for label in labels if (gene := found[label])}
        sets.append(_Set(name, source, len(distinct), tuple(sorted(genes))))
        with_repeats += [name] * (len(distinct) < len(labels))
    log.add_list("repair", "Sets list a gene more than once; it counts once", with_repeats)
    renamed = sorted(f"{label} → {gene}" for label, gene in found.items() if gene and gene != label)
    log.add_list("repair", "Ids were mapped to the measured genes' names", renamed)
    unsure = (x for x, gene in found.items() if gene is None and len(look_up(x).symbols) > 1)
    meanings = sorted(f"{label}: {' or '.join(look_up(label).symbols)}" for label in unsure)
    log.add_list("info", "Ambiguous ids were not matched", meanings)
    return sets


def _distinguish_names(sets: list[_Set], log: Log) -> list[_Set]:
    """Sorts the sets, drops plain copies, and numbers different sets that share a name."""
    distinct = {(entry.name, entry.genes): entry for entry in reversed(sets)}
    copies = [entry.name for entry in sets if distinct[entry.name, entry.genes] is not entry]
    log.add_list("repair", "Sets given more than once were used once", copies)
    ordered = sorted(
        distinct.values(), key=lambda x: (x.name.casefold(), x.name, -len(x.genes), x.genes)
    )
    taken = {entry.name for entry in ordered}
    numbers: dict[str, int] = {}
    renamed = []
    for entry in ordered:
        name = entry.name
        if name in numbers:
            while entry.name in taken:
                numbers[name] += 1
                entry.name = f"{name} ({numbers[name]})"
            taken.add(entry.name)
            renamed.append(entry.name)
        numbers.setdefault(name, 1)
    log.add_list("warning", "Different sets share a name, and were numbered", renamed)
    return ordered


def _filter_by_size(sets: list[_Set], options: ReadOptions, log: Log) -> None:
    small = [entry for entry in sets if len(entry.genes) < options.min_genes]
    _drop(small, "too small", f"fewer than {options.min_genes} measured genes", log)
    if options.max_genes is not None:
        large = [entry for entry in sets if len(entry.genes) > options.max_genes]
        _drop(large, "too large", f"more than {options.max_genes} measured genes", log)


def _drop(sets: list[_Set], status: str, reason: str, log: Log) -> None:
    for entry in sets:
        entry.status = status
    log.add_list("info", f"Sets were left out for having {reason}", (entry.name for entry in sets))


def _merge_identical(sets: list[_Set], log: Log) -> None:
    groups = defaultdict(list)
    for entry in sets:
        if entry.status == USED:
            groups[entry.genes].append(entry)
    merged = []
    for first, *others in (group for group in groups.values() if len(group) > 1):
        names = [first.name, *(entry.name for entry in others)]
        merged.append(MERGED_NAMES.join(names))
        beyond = len(names) - _NAMES_JOINED
        first.name = MERGED_NAMES.join(names[:_NAMES_JOINED] + [f"{beyond} more"] * (beyond > 0))
        for entry in others:
            entry.status = "merged"
    log.add_list(
        "repair", "Sets with the same measured genes were merged under all their names", merged
    )


def _thin(sets: list[_Set], max_overlap: float, log: Log) -> None:
    covered: set[str] = set()
    redundant = []
    for entry in sorted((x for x in sets if x.status == USED), key=lambda x: len(x.genes)):
        if len(covered.intersection(entry.genes)) / len(entry.genes) >= max_overlap:
            redundant.append(entry)
        else:
            covered.update(entry.genes)
    _drop(
        redundant, "thinned out", f"{max_overlap:.0%} or more of their genes in smaller sets", log
    )


def _summarise(used: list[_Set], n_offered: int, n_genes: int, log: Log) -> None:
    covered = len({gene for entry in used for gene in entry.genes})
    shares = pd.Series([len(entry.genes) / entry.size for entry in used])
    log.add(
        "info",
        f"{len(used):,} of {n_offered:,} sets are used. They hold {covered:,} of the {n_genes:,} "
        f"measured genes, and a typical set has {shares.median():.0%} of its genes measured.",
    )


def _explain_none(
    sets: list[_Set],
    files: str,
    members: list[str],
    finder: GeneFinder,
    expression_file: str,
    options: ReadOptions,
) -> str:
    best = max((len(entry.genes) for entry in sets), default=0)
    if best >= options.min_genes:
        return (
            f"No gene set in {files} has {options.min_genes} to {options.max_genes} measured "
            "genes. Widen the size filter (--min-genes, --max-genes)."
        )
    no_match = f"No gene set in {files} matches the genes of {expression_file}."
    for file, ids in ((expression_file, finder.genes), (files, members)):
        if advice := explain_ids(ids):
            return f"{no_match} {file} has {advice}"
    if best:
        return (
            f"No gene set in {files} has {options.min_genes} genes that {expression_file} "
            f"measures: the best has {best}, and the file has {len(finder.genes):,} genes. Give "
            "more genes or other sets, or lower the smallest size (--min-genes)."
        )
    return (
        f"{no_match} The sets have {examples(members)}; the expression file has "
        f"{examples(finder.genes)}. Use human gene symbols, "
        "Entrez or Ensembl gene ids, or the same ids in both."
    )
