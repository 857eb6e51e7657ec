"""The steps from an expression file's matrix to samples × genes, for training and for prediction.

`record` is what a model keeps of its training file's reading, so as to read new files alike.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from pkb.engine.arrays import Floats
from pkb.errors import PKBError
from pkb.io.expression.cycles import LARGEST_PANEL, look_like_cycles
from pkb.io.expression.gene_ids import GeneFinder, GeneNames, name_genes
from pkb.io.expression.gene_labels import ID_TYPES, explain_ids
from pkb.io.expression.gene_table import is_known, without_version
from pkb.io.expression.matrix import Matrix
from pkb.io.expression.measurements import Layout, lay_out, report_gaps, select_values, to_frame
from pkb.io.expression.non_genes import drop_non_genes
from pkb.io.expression.other_ids.gene_map import apply_gene_map, mapped_ids
from pkb.io.expression.other_ids.spelling import check_species, remove_affix
from pkb.io.expression.other_ids.tables import MOUSE_FORMS, id_form
from pkb.io.expression.other_ids.translation import Labels, split_shared_labels, translate
from pkb.io.expression.scale import ScaleGuess, choose_scale, recognise_scale, repeat_scale
from pkb.io.expression.scale_checks import check_scale, check_strangers, refine_scale
from pkb.io.files.cells import plain_name
from pkb.io.files.source import Source, as_source
from pkb.io.gene_sets.formats import read_sets
from pkb.io.options import ReadOptions
from pkb.io.report import Log, examples
from pkb.io.vocabulary.expression import PROTEIN_WORD

Record = Mapping[str, Any]

# Version 1 knew human genes only, and took every row for a gene. Its models go on reading so.
# Version 2 had smaller probe and mouse tables, and read only a SOFT file's first platform. It took
# Ct values for logs.
EXPRESSION_VERSION = 3
_OWN_TYPES = ("symbol", "entrez", "ensembl", "as-written")


@dataclass(frozen=True, eq=False)
class Expression:
    """`frame` is samples × genes, on a log scale. `finder` leads from any id to its genes."""

    frame: pd.DataFrame
    scale: str
    finder: GeneFinder
    record: dict[str, Any]
    depths: pd.Series | None


def orient(
    matrix: Matrix,
    sample_keys: set[str],
    options: ReadOptions,
    log: Log,
    model_genes: Iterable[str] = (),
) -> Layout:
    """`sample_keys` has the loose keys of the other files' sample ids."""
    genes = {gene.upper() for gene in model_genes}
    if options.gene_map and not matrix.format:
        genes |= mapped_ids(as_source(options.gene_map), options.sheet.get("gene-map"), log)
    return lay_out(matrix, sample_keys, genes, options.genes_in, log)


def identify_genes(
    layout: Layout, gene_sets: Sequence[Source], options: ReadOptions, log: Log
) -> GeneNames:
    """Names the genes as human symbols, unless the gene sets use the file's own sort of id."""
    own = {label for _, labels in layout.gene_labels for label in labels}

    @cache
    def members() -> list[list[str]]:
        return [_members(source, own, options.sheet.get("pathways")) for source in gene_sets]

    def forms() -> set[str | None]:
        return set(map(id_form, members())) or {None}

    wanted = cache(lambda: {label for labels in members() for label in labels})
    return _name(layout, options, wanted, forms, {}, log)


def _members(source: Source, own: set[str], sheet: str | None) -> list[str]:
    """Nothing for a bad file, which is reported when the sets are chosen."""
    try:
        sets = read_sets(source, sheet, lambda x: x in own or is_known(x), Log(source.name))
    except PKBError:
        return []
    return list(dict.fromkeys(label for _, labels in sets for label in labels))


def _name(
    layout: Layout,
    options: ReadOptions,
    wanted: Callable[[], set[str]],
    wanted_forms: Callable[[], set[str | None]],
    established: Mapping[str, str],
    log: Log,
    as_before: bool = False,
) -> GeneNames:
    """`wanted` and `wanted_forms` tell of the ids to be matched: the gene sets' or a model's."""
    asked, gene_map = options.gene_ids, options.gene_map and as_source(options.gene_map)
    labels = Labels.of(layout.gene_labels)
    if not gene_map and asked != "as-written":
        labels = remove_affix(labels, wanted, log)
    labels = drop_non_genes(labels, layout.genes_in, wanted, log)
    if labels.positions and not (gene_map or asked):
        check_species(labels, wanted, log)
    if gene_map:
        labels = apply_gene_map(labels, gene_map, options.sheet.get("gene-map"), as_before, log)
        asked = asked if asked in ("mouse", "as-written") else None
    if asked != "as-written":
        labels = translate(split_shared_labels(labels, log), asked, wanted_forms, as_before, log)
    if not labels.positions:
        raise PKBError(f"{layout.file} holds controls only. Give a table that has the genes too.")
    origin = "mouse" if labels.kept in MOUSE_FORMS else labels.kind
    id_type = asked if asked in _OWN_TYPES else None
    named = name_genes(
        labels.columns, id_type, log, established, origin if origin in ID_TYPES else None
    )
    names: list[str | None] = [None] * layout.values.shape[1]
    written: dict[str, str] = {}
    for position, name, synonyms in zip(
        labels.positions, named.names, labels.synonyms, strict=True
    ):
        names[position] = name
        if name:
            written |= dict.fromkeys(map(without_version, synonyms), name)
    record = {
        "id_type": named.id_type,
        "kept_ids": labels.kept,
        "gene_map": gene_map.name if gene_map else None,
    }
    return replace(named, names=names, written=written | named.written, record=record)


def _guess_scale(values: Floats, layout: Layout, genes: GeneNames) -> ScaleGuess:
    headings = [*(heading for heading, _ in layout.gene_labels[:2]), layout.samples[-1]]
    is_named = re.search(rf"\b({PROTEIN_WORD})\b", plain_name(" ".join(headings)))
    is_protein = bool(is_named) or genes.id_type == "uniprot"
    guess = refine_scale(recognise_scale(values), values, is_protein)
    if layout.scale:
        return ScaleGuess(layout.scale, guess.top)
    is_panel = not is_protein and values.shape[1] <= LARGEST_PANEL
    return replace(guess, may_be_cycles=is_panel and look_like_cycles(values))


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
    guess = _guess_scale(values, layout, genes)
    scale = choose_scale(guess, options.scale, log)
    check_scale(values, scale, list(samples), log)
    if not options.scale and genes.id_type != "as-written":
        check_strangers(values, names, scale, log)
    depths = _depths(values, samples, scale)
    frame = to_frame(values, names, list(samples), scale, log)
    report_gaps(frame, log)
    record = {
        **genes.record,
        "expression_version": EXPRESSION_VERSION,
        "scale": scale,
        "scale_was_set": options.scale is not None,
        "top_value": guess.top,
        "n_genes": len(set(genes.names) - {None}),
        "map_ids": options.gene_ids != "as-written",
        "settled_ids": genes.settled,
    }
    finder = gene_finder(frame.columns, record, genes.written)
    return Expression(frame, scale, finder, record, depths)


def _depths(values: Floats, samples: Iterable[str], scale: str) -> pd.Series | None:
    if scale != "counts":
        return None
    reads = values.sum(axis=1, where=values > 0, dtype=np.float64)
    return pd.Series(reads, pd.Index(list(samples), name="sample"), name="reads")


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
) -> tuple[pd.DataFrame, pd.Series | None]:
    """New samples, with the gene names and the scale of a model's training file; and depths."""
    version = record.get("expression_version", 1)
    if version > EXPRESSION_VERSION:
        raise PKBError("This model was saved by a newer PKB. Update PKB to use it.")
    named = _name_again(record, model_genes, layout, options, log)
    outcome_columns = [x for x in record.get("outcome_columns", {}).values() if isinstance(x, str)]
    values, names = select_values(layout, list(samples.values()), named, outcome_columns, log)
    if model_genes and not set(model_genes) & set(names):
        sort = explain_ids(names)
        advice = f"Those are {sort}" if sort else "Use gene symbols, Entrez or Ensembl ids."
        if record.get("gene_map") and not options.gene_map:
            advice = (
                f"In training, {record['gene_map']} was the gene map: give it too (--gene-map)."
            )
        raise PKBError(
            f"{layout.file} has none of the model's genes. The model uses {examples(model_genes)}; "
            f"the file has {examples(names)}. {advice}"
        )
    if record.get("gene_map") and not options.gene_map and named.id_type == "probe":
        log.add(
            "warning",
            f"The probes were mapped by the bundled table, but by {record['gene_map']} in "
            "training. If the platform is the same, give that gene map here too (--gene-map).",
        )
    if version < 3:
        layout = _as_before(layout, options, log)
    guess = _guess_scale(values, layout, named) if version > 1 else recognise_scale(values)
    scale = record.get("scale", "log")
    if options.scale:
        scale = choose_scale(guess, options.scale, log)
    elif not record.get("scale_was_set", True):
        scale = repeat_scale(guess, scale, record["top_value"], log)
    check_scale(values, scale, list(samples), log)
    depths = _depths(values, samples, scale)
    frame = to_frame(values, names, list(samples), scale, log)
    trained = record.get("n_genes", frame.shape[1])
    if scale == "counts" and not 0.8 < frame.shape[1] / trained < 1.25:
        log.add(
            "warning",
            f"Counts per million depend on the genes in the file: it has {frame.shape[1]:,}, and "
            f"the training file had {trained:,}. Give the same genes for comparable scores.",
        )
    return frame, depths


def _as_before(layout: Layout, options: ReadOptions, log: Log) -> Layout:
    """Older models knew no scale but that of the values themselves."""
    if layout.scale == "ct" and not options.scale:
        log.add(
            "warning",
            "These are Ct values, and the model's training values were used as they stood. If "
            "those were not Ct values too, set the scale to ct (--scale).",
        )
    return replace(layout, scale=None)


def _name_again(
    record: Record, model_genes: Sequence[str], layout: Layout, options: ReadOptions, log: Log
) -> GeneNames:
    if not options.gene_ids and not record.get("map_ids", True):
        options = replace(options, gene_ids="as-written")
    established = {gene: gene for gene in model_genes} | dict(record.get("settled_ids", {}))
    is_old = "expression_version" not in record
    if is_old and not options.gene_map and options.gene_ids in (None, *_OWN_TYPES):
        own = Log(log.file)
        named = name_genes(layout.gene_labels, options.gene_ids, own, established)
        # A file that version 1 refused is read by today's rules.
        if not model_genes or set(model_genes) & set(named.names):
            log.extend(own.notes)
            return named
    wanted, forms = set(model_genes), {record.get("kept_ids")}
    as_before = record.get("expression_version", 1) < 3
    return _name(layout, options, lambda: wanted, lambda: forms, established, log, as_before)
