"""What the spelling of a file's ids shows as a whole: an affix on each, or another species."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from pkb.io.expression.gene_labels import known_share
from pkb.io.expression.gene_table import id_parts, is_known, look_up
from pkb.io.expression.other_ids.tables import id_form
from pkb.io.expression.other_ids.translation import Labels
from pkb.io.report import Log, examples, quote
from pkb.io.vocabulary.expression import OTHER_SPECIES

_MARK = re.compile(r"[\W_]+")
_SYMBOL = re.compile(r"[A-Za-z][-A-Za-z0-9]{1,9}")
_ENOUGH_KNOWN = 0.3
# Most of a human file's genes have official symbols, and a yeast's or a fly's few do.
_FEW_HUMAN = 0.25
_FEWEST_TO_TELL = 100


def remove_affix(labels: Labels, wanted: Callable[[], Collection[str]], log: Log) -> Labels:
    """`gene-TP53` and `TP53-mRNA` as TP53, unless the gene sets or the model write them so too."""
    # Numbers, such as the genes' positions, would pass for Entrez ids.
    if any(_are_genes(x) for _, x in labels.columns if not x[len(x) // 2][:1].isdigit()):
        return labels
    for place, (heading, cells) in enumerate(labels.columns):
        sample = cells[:: 1 + len(cells) // 500]
        for prefix, suffix in _affixes(sample):
            bare = [x.removeprefix(prefix).removesuffix(suffix) for x in sample]
            # Almost any number is an Entrez id, and UniProt's P53_HUMAN holds no symbol.
            is_numbers = bare[len(bare) // 2].isdigit() and not re.search(
                "entrez|geneid", prefix, re.I
            )
            if is_numbers or suffix in ("_HUMAN", "_MOUSE") or not _are_genes(bare):
                continue
            if set(cells) & set(wanted()) - set(bare):
                return labels
            affix = quote(f"{prefix}…{suffix}")
            log.add("repair", f"The gene ids were read without their shared affix, {affix}.")
            columns = list(labels.columns)
            columns[place] = heading, [x.removeprefix(prefix).removesuffix(suffix) for x in cells]
            return replace(labels, columns=columns)
    return labels


def _are_genes(labels: Sequence[str]) -> bool:
    sample = labels[:: 1 + len(labels) // 500]
    return known_share(sample) >= _ENOUGH_KNOWN or id_form(sample) is not None


def _affixes(labels: Sequence[str]) -> Iterator[tuple[str, str]]:
    """The starts and ends that most labels share, each parted from the rest by a mark."""
    marks = [(label, mark) for label in set(labels) for mark in _MARK.finditer(label[:200])]
    starts = Counter(label[: mark.end()] for label, mark in marks)
    ends = Counter(label[mark.start() :] for label, mark in marks)
    prefix, suffix = (
        max(
            (x for x, count in own.items() if 2 * count > len(set(labels)) > 1), key=len, default=""
        )
        for own in (starts, ends)
    )
    yield from filter(any, dict.fromkeys([(prefix, suffix), (prefix, ""), ("", suffix)]))


def check_species(labels: Labels, wanted: Callable[[], Collection[str]], log: Log) -> None:
    """Warns where symbols would match human ones by their spelling alone."""
    columns = [cells[:: 1 + len(cells) // 2000] for _, cells in labels.columns]
    symbols = max(columns, key=lambda cells: sum(look_up(x).kind == "symbol" for x in cells))
    namesakes = [x for x in symbols if any(look_up(y).kind == "symbol" for y in id_parts(x))]
    species = next(
        (
            f"seem to be those of {name}"
            for name, pattern in OTHER_SPECIES.items()
            if sum(bool(re.match(pattern, x)) for cells in columns for x in cells)
            > max(2, len(symbols) / 500)
        ),
        None,
    )
    # Ids of the user's own (gene1, gene2) are no other species' symbols.
    stems = {x.rstrip("0123456789") for x in symbols if _SYMBOL.fullmatch(x) and not is_known(x)}
    is_few = len(stems) >= _FEWEST_TO_TELL and 2 < len(namesakes) < _FEW_HUMAN * len(symbols)
    if not species and 2 * sum(x.islower() for x in namesakes) > len(namesakes):
        species = "are in lower case, as those of fish, frogs and flies are"
    elif not species and is_few and not any(map(_are_genes, columns)):
        species = "are mostly not human ones"
    if not (species and namesakes):
        return
    # Gene sets of the same species list its own genes too.
    if sum(x in wanted() and (x.islower() or not is_known(x)) for x in symbols) > 2:
        return
    log.add(
        "warning",
        f"The genes {species}. PKB has orthologues for the mouse alone, so it matched those "
        f"like {examples(namesakes, 2)} by spelling, which misses many genes and mistakes some. "
        "For another species, give a table from its genes to human ones (--gene-map), or its own "
        "gene sets.",
    )
