"""The sample table: what the sheets say of each sample, and the user's changes to it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pkb.errors import PKBError
from pkb.io.options import AmbiguityError, ReadOptions
from pkb.io.outcomes.columns import OutcomeColumns, choose_columns
from pkb.io.outcomes.values import count_levels, level
from pkb.io.report import Log, examples, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.from_names import BLOCK, can_be_groups, columns_from_names, has_control
from pkb.io.samples.joining import rows_of
from pkb.io.samples.sheet import SampleSheet
from pkb.io.samples.subgroup import SAMPLE
from pkb.text import join_list, split_list

TABLE = "the sample table"
Edits = dict[str, dict[str, str]]
"""By column, then by sample: the cell's new text."""
_EMPTY = "NA"


def parse_edits(texts: Sequence[str]) -> Edits:
    """From the values of `--edit`. A column that stands alone is added, empty."""
    edits: Edits = {}
    for text in texts:
        cells = split_list(text)
        if len(cells) in (0, 2):
            raise PKBError(
                f"The edit {quote(text)} (--edit) needs a column, a value and one or more samples, "
                'as in "condition,treated,S3,S4".'
            )
        edits.setdefault(cells[0], {}).update(dict.fromkeys(cells[2:], "".join(cells[1:2])))
    return edits


def spell_edits(edits: Edits) -> tuple[str, ...]:
    texts = []
    for column, cells in edits.items():
        samples = defaultdict(list)
        for sample, value in cells.items():
            samples[value.strip() or _EMPTY].append(sample)
        texts += [[column, value, *own] for value, own in samples.items()] or [[column]]
    return tuple(map(join_list, texts))


def sample_table(annotations: Annotations, names: Sequence[str]) -> pd.DataFrame:
    """A row of text for each sample of the expression file, without a column that repeats it."""
    samples = list(annotations.samples)
    columns = {name: annotations.values(name, samples) for name in names}
    table = pd.DataFrame(columns, index=pd.Index(samples, name=SAMPLE), dtype=object).fillna("")
    return table[[name for name in table.columns if list(table[name]) != samples]]


def with_edits(
    sheets: Sequence[SampleSheet | None], samples: Sequence[str], options: ReadOptions, log: Log
) -> list[SampleSheet | None]:
    """The outcome, clinical and other sheets as edited, and then one of the added columns.

    Without the first two, that one starts from the samples' names.
    """
    edits, samples = parse_edits(options.edit), list(dict.fromkeys(samples))
    _require_samples(edits, samples)
    asked = (*(options.positive or ()), *(options.negative or ()))
    columns = {} if any(sheets[:2]) else columns_from_names(samples, asked)
    for name in edits:
        if not any(sheet and sheet.lookup(name) for sheet in sheets):
            columns.setdefault(name, [""] * len(samples))
    cells = pd.DataFrame({SAMPLE: samples} | columns, dtype=object)
    lines = list(range(2, len(cells) + 2))
    added = SampleSheet(TABLE, cells, lines, list(cells.columns), id_column=SAMPLE)
    sheets = [*sheets, added if columns else None]
    return [sheet and _edited(sheet, samples, edits, log) for sheet in sheets]


def outcome_from_names(
    added: SampleSheet, joined: Mapping[str, list[int]], options: ReadOptions, log: Log
) -> OutcomeColumns:
    """Where no file has an outcome. Groups are taken unasked only if one factor has a control."""
    rows, edited = [own[0] for own in joined.values()], parse_edits(options.edit)
    cells = {name: added.cells[name].iloc[rows].tolist() for name in added.variables}
    if options.response or options.time or options.event or options.outcome_type == "survival":
        columns = choose_columns(added, joined, options, log)
    else:
        columns = OutcomeColumns(_guess_factor(cells, options, log), basis="guess")
    taken = (options.group, options.by, options.batch, *(options.covariates or ()), *edited, BLOCK)
    for name in sorted(cells.keys() - {added.lookup(x) for x in taken if x}):
        if _splits(cells[name], cells[columns.names[0]]):
            log.add(
                "warning",
                f"The sample names spell out another factor, {quote(name)} in the sample table "
                f"({examples(count_levels(cells[name]))}), and its levels are pooled. Keep one of "
                "them (--where), allow for it (--covariates), or ask whether the effects differ "
                "by it (--by).",
            )
    return columns


def _guess_factor(cells: Mapping[str, list[str]], options: ReadOptions, log: Log) -> str:
    asked = set(map(level, (*(options.positive or ()), *(options.negative or ()))))
    factors = {name: own for name, own in cells.items() if len(set(own)) > 1} or cells
    name = max(factors, key=lambda name: bool(asked & set(map(level, factors[name]))))
    if name in parse_edits(options.edit):
        return name
    has_rival = any(has_control(own) and _splits(own, cells[name]) for own in factors.values())
    if not (asked or options.compare) and (has_rival or not has_control(cells[name])):
        parts = filter(can_be_groups, factors.values())
        raise AmbiguityError(
            "There is no outcome file (--outcome), but the sample names fall into groups"
            f"{' in more than one way' * has_rival}. Which one do you want to compare with the "
            f"others{' of its kind' * has_rival}?",
            "positive",
            dict.fromkeys(value for part in parts for value in count_levels(part)),
        )
    log.add(
        "warning",
        "There is no sample sheet, so the groups were guessed from the sample names. Correct them "
        "in the sample table (--edit), or give an outcome file (--outcome).",
        (f"{value} ({count})" for value, count in count_levels(cells[name]).items()),
    )
    return name


def _splits(factor: Sequence[str], groups: Sequence[str]) -> bool:
    return len(set(zip(factor, groups, strict=True))) > len(set(groups))


def _edited(sheet: SampleSheet, samples: Sequence[str], edits: Edits, log: Log) -> SampleSheet:
    """With the edits to the columns that it has. A sample that it lacks gets a row."""
    own = {name: cells for column, cells in edits.items() if (name := sheet.lookup(column))}
    if not own:
        return sheet
    rows = rows_of(samples, sheet)
    added = list(dict.fromkeys(x for cells in own.values() for x in cells if x not in rows))
    rows |= {sample: [place] for place, sample in enumerate(added, len(sheet.cells))}
    table = sheet.cells.reset_index(drop=True).reindex(range(len(sheet.cells) + len(added)))
    table = table.astype(object).fillna("")
    table.loc[len(sheet.cells) :, sheet.id_column] = added
    for name, cells in own.items():
        _require_own_rows(sheet, name, cells, rows)
        before = table[name].tolist()
        for sample, value in cells.items():
            table.loc[rows[sample], name] = value
        changes = [
            f"{sample}: {table[name].iat[row]} (was {before[row] or 'empty'})"
            for sample, (row, *_) in rows.items()
            if table[name].iat[row] != before[row]
        ]
        log.about(sheet.file).add_list("repair", f"Cells of {quote(name)} were edited", changes)
    files = sheet.row_files and [*sheet.row_files, *[TABLE] * len(added)]
    return replace(sheet, cells=table, lines=[*sheet.lines, *[0] * len(added)], row_files=files)


def _require_samples(edits: Edits, samples: Sequence[str]) -> None:
    if unknown := sorted({x for cells in edits.values() for x in cells} - set(samples)):
        raise PKBError(
            f"The edited samples {examples(unknown)} (--edit) are not in the expression file, "
            f"which has {examples(samples)}. Spell them as it does."
        )


def _require_own_rows(
    sheet: SampleSheet, name: str, cells: Mapping[str, str], rows: Mapping[str, list[int]]
) -> None:
    if name == sheet.id_column:
        raise PKBError(
            f"{quote(name)} ties {sheet.file} to the samples, so it cannot be edited (--edit). "
            "Correct it in the file."
        )
    first: dict[int, str] = {}
    for sample, value in cells.items():
        other = first.setdefault(rows[sample][0], sample)
        if cells[other] != value:
            raise PKBError(
                f"{quote(other)} and {quote(sample)} share one row of {sheet.file}, so they cannot "
                f"differ in {quote(name)}. Put these values in a new column."
            )
