"""One file for each sample, as HTSeq, STAR, featureCounts, RSEM, Salmon and kallisto write them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from pkb.engine.arrays import Floats
from pkb.errors import PKBError
from pkb.io.expression.matrix import Matrix, parse_matrix, require_room
from pkb.io.files.cells import CELL, is_number, is_word, name_shape, plain_name
from pkb.io.files.rows import Grid, filled_width, read_grid, trimmed
from pkb.io.files.source import Source
from pkb.io.files.table import is_id_name
from pkb.io.report import Log, examples
from pkb.io.vocabulary import expression as words
from pkb.text import count_of

_STRANDS = ["unstranded", "stranded_first", "stranded_second"]
# An unstranded library has half of its reads on each strand, and a stranded one nearly all on one.
_STRANDED = 0.8
_EITHER = "Give either one file for each sample, or the one file that holds the whole table."
_UNNAMED = "unnamed column"
_GENCODE = re.compile(r"ENS[A-Z]*T[^|]+\|(ENS[A-Z]*G[^|]+)\|.*")


@dataclass(frozen=True, eq=False)
class _Sample:
    path: str
    labels: list[tuple[str, list[str]]]
    heading: str
    values: Floats

    @property
    def ids(self) -> list[str]:
        return self.labels[0][1]


def is_sample_file(grid: Grid) -> bool:
    """Whether a file given alone is one sample's, by the marks that its tool leaves."""
    ends = [trimmed(row[:500]) or [""] for row in (*grid.rows[:6], *grid.rows[-2:])]
    names = [set(map(plain_name, cells)) for cells in ends[:2]]
    if any(own >= set(marks) for own in names for marks in words.TOOL_COLUMNS):
        return not any(re.fullmatch(words.LONG_SAMPLE, name) for name in names[0])
    is_headless = bool(ends) and is_number(ends[0][-1]) and bool(ends[0][0])
    widths = {sum(map(is_number, x[1:])) for x in ends if re.fullmatch(words.TOOL_TOTAL, x[0])}
    return is_headless and widths == ({3} if ends[0][0] == "N_unmapped" else {1})


def merge_samples(files: Sequence[Source], log: Log) -> Matrix:
    samples, refusals = [], {}
    shared: dict[int, list[tuple[str, list[str]]]] = {}
    for file in files:
        try:
            sample = _read_sample(file, log)
        except PKBError as refusal:
            refusals[file.name] = refusal
            continue
        # Most files list the same genes, which need be held only once.
        key = hash(tuple(sample.ids))
        samples.append(replace(sample, labels=shared.setdefault(key, sample.labels)))
    samples = _alike(samples, refusals, log)
    used = {sample.path for sample in samples}
    others = [file.name for file in files if file.name not in used]
    log.add_list("warning", "Files that are unlike the samples' were left out", others)
    names = _sample_names([sample.path for sample in samples])
    shown = (f"{x.path} → {name}" for x, name in zip(samples, names, strict=True))
    log.add_list("repair", "Each file is one sample, which is named after it", shown)
    scale = _report_columns(samples, log)
    labels, values = _side_by_side(samples, log)
    if genes := _genes_in_names(labels[0][1]):
        log.add("repair", "Each transcript was given to the gene that its name includes.")
        labels = [("gene", genes)]
    head = [
        [labels[0][1][row], *(f"{x:g}" for x in values[row, :11])] for row in range(len(values))[:6]
    ]
    preview = [[labels[0][0], *names[:11]], *head]
    return Matrix(log.file, "Files of single samples", labels, names, values, preview, scale=scale)


def _read_sample(file: Source, log: Log) -> _Sample:
    own = Log(file.name)
    matrix = parse_matrix(_with_header(read_grid(file, "expression", None, own)), own)
    column = _choose_column(matrix)
    log.extend(note for note in own.notes if note.level == "warning")
    return _Sample(
        file.name, matrix.labels, matrix.columns[column], matrix.values[:, column].copy()
    )


def _with_header(grid: Grid) -> Grid:
    """Without the tool's totals, and with the header that HTSeq and STAR leave out."""
    ends = {*range(len(grid.rows))[:8], *range(len(grid.rows))[-8:]}
    totals = {i for i in ends if re.fullmatch(words.TOOL_TOTAL, grid.rows[i].partition(CELL)[0])}
    rows = [row for i, row in enumerate(grid.rows) if i not in totals]
    lines = [line for i, line in enumerate(grid.lines) if i not in totals]
    width = filled_width(rows[-1]) if rows else 0
    start = next((i for i, x in enumerate(rows) if filled_width(x) >= width and x[0] != "#"), 0)
    first = trimmed(rows[start]) if rows else []
    # The row above may be a header that is commented out, or one cell short.
    is_named = start and filled_width(rows[start - 1]) >= max(2, width - 1)
    if len(first) > 1 and is_number(first[-1]) and not (is_named or is_id_name(first[0])):
        n_values = sum(not is_word(cell) for cell in first[1:] if cell)
        is_star = n_values == 3 and bool(totals)
        names = _STRANDS if is_star else ["count" if totals else _UNNAMED] * n_values
        header = ["gene", *["description"] * (len(first) - 1 - n_values), *names]
        rows, lines = [CELL.join(header), *rows[start:]], [1, *lines[start:]]
    return replace(grid, rows=rows, lines=lines)


def _choose_column(matrix: Matrix) -> int:
    names = matrix.columns
    if set(_STRANDS) <= set(names):
        both, first, second = map(names.index, _STRANDS)
        totals = np.nansum(matrix.values, axis=0)
        strand = max(first, second, key=lambda column: totals[column])
        return strand if totals[strand] > _STRANDED * (totals[first] + totals[second]) else both
    patterns = (words.LONG_VALUE[1], "tpm", *words.LONG_VALUE[2:], words.LONG_VALUE[0], ".*")
    kinds = ([i for i, x in enumerate(names) if re.fullmatch(p, plain_name(x))] for p in patterns)
    found = next(filter(None, kinds))
    if len(found) > 1:
        raise PKBError(
            f"{matrix.file} has several columns of values ({examples(names)}). {_EITHER}"
        )
    return found[0]


def _alike(samples: list[_Sample], refusals: dict[str, PKBError], log: Log) -> list[_Sample]:
    """The samples, less a sample sheet or a summary that lies among them."""
    typical = sorted(samples, key=lambda x: len(x.ids))[len(samples) // 2 :][:1]
    genes = {label for sample in typical for label in sample.ids}
    kept = [x for x in samples if 2 * len(genes.intersection(x.ids)) > len(set(x.ids))]
    shapes = {name_shape(sample.path) for sample in kept}
    # A file that is named like the samples' is a damaged one of them.
    damaged = [path for path in refusals if name_shape(path) in shapes]
    if damaged or len(kept) < min(2, len(samples) + len(refusals)):
        unlike = f"they do not list the same genes. {_EITHER}"
        trouble = next((refusals[path] for path in (*damaged, *refusals)), unlike)
        count = count_of(len(samples) + len(refusals), "file")
        raise PKBError(f"{log.file} holds {count}, read as one for each sample, but {trouble}")
    return kept


def _stem(name: str) -> str:
    while (shorter := re.sub(words.FILE_ENDING, "", name, flags=re.I)) != name:
        name = shorter
    return name


def _sample_names(paths: list[str]) -> list[str]:
    """The last part of the path that tells the files apart, as S01 in `S01/quant.sf`."""
    parts = [[*PurePosixPath(x).parent.parts, _stem(PurePosixPath(x).name)] for x in paths]
    for names in zip(*map(reversed, parts), strict=False):
        if all(names) and len(set(names)) == len(names):
            return list(names)
    telling = [
        [part for part in own if part and not all(part in x for x in parts)] for own in parts
    ]
    return ["_".join(own) or path for own, path in zip(telling, paths, strict=True)]


def _report_columns(samples: list[_Sample], log: Log) -> str | None:
    """Says which columns were read, and gives the scale if their names do."""
    # featureCounts heads each file's counts with the path of its reads.
    usual = re.compile("|".join([*words.LONG_VALUE, "stranded .*", _UNNAMED]))
    headings = Counter(x.heading for x in samples if usual.fullmatch(plain_name(x.heading)))
    if len(headings) > 1:
        log.add(
            "warning",
            "The files differ in the column that was read, as if their libraries or tools did. "
            "That can pass for biology.",
            (f"{x.path}: {x.heading}" for x in samples),
        )
    elif headings and _UNNAMED not in headings:
        log.add("info", f"The values are each file's {examples(headings)}.")
    are_counts = (
        x in _STRANDS or re.fullmatch(words.LONG_VALUE[1], plain_name(x)) for x in headings
    )
    return "counts" if headings and all(are_counts) else None


def _side_by_side(samples: list[_Sample], log: Log) -> tuple[list[tuple[str, list[str]]], Floats]:
    longest = max(samples, key=lambda sample: len(sample.ids))
    require_room(log.file, len(longest.ids), len(samples))
    if all(sample.ids is longest.ids for sample in samples):
        return longest.labels, np.column_stack([sample.values for sample in samples])
    keys = [_numbered(sample.ids) for sample in samples]
    genes = keys[0].append(keys[1:]).unique()
    require_room(log.file, len(genes), len(samples))
    values = np.full((len(genes), len(samples)), np.nan)
    for column, (sample, own) in enumerate(zip(samples, keys, strict=True)):
        values[genes.get_indexer(own), column] = sample.values
    log.add_list(
        "warning",
        "Files lack genes that others list, and have them missing. They may be cut short, or "
        "counted against another annotation",
        (f"{x.path}: {len(x.ids):,} of {len(genes):,}" for x in samples if len(x.ids) < len(genes)),
    )
    rows = _numbered(longest.ids).get_indexer(genes)
    others = [(n, [cells[i] if i >= 0 else "" for i in rows]) for n, cells in longest.labels[1:]]
    return [(longest.labels[0][0], genes.get_level_values(0).tolist()), *others], values


def _numbered(ids: list[str]) -> pd.MultiIndex:
    """A gene that a file lists twice is told by its turn."""
    labels = pd.Series(ids)
    return pd.MultiIndex.from_arrays([labels, labels.groupby(labels).cumcount()])


def _genes_in_names(ids: list[str]) -> list[str]:
    """GENCODE names a transcript `ENST…|ENSG…|…`."""
    matches = list(map(_GENCODE.fullmatch, ids))
    return (
        [x[1] if x else label for x, label in zip(matches, ids, strict=True)]
        if any(matches)
        else []
    )
