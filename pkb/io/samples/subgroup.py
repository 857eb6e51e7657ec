"""Keeps the samples that meet the user's conditions."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence

from pkb.cohort.conditions import Condition
from pkb.errors import PKBError
from pkb.io.files.cells import is_missing, to_number
from pkb.io.outcomes.values import amount, count_levels, level, select_levels, unknown_levels
from pkb.io.report import examples, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.dates import day_number, day_numbers
from pkb.io.samples.roster import Roster

# Whatever the sheets call their ids, this column has the expression file's.
SAMPLE = "sample"
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def narrow(annotations: Annotations, where: Iterable[str]) -> Annotations:
    """The samples that meet every condition. Of a sample's several rows, those that do are kept."""
    kept = annotations
    for text in where:
        kept = _meeting(annotations, kept, Condition.parse(text))
    return kept


def keep_subgroup(annotations: Annotations, where: Sequence[str], roster: Roster) -> Annotations:
    """As `narrow`, with the others accounted for."""
    kept, conditions = narrow(annotations, where), list(map(Condition.parse, where))
    words = " and ".join(condition.words for condition in conditions)
    if where and not (kept.samples and (not kept.tables or any(rows for _, rows in kept.tables))):
        raise PKBError(f"There is no sample where {words}. Loosen the conditions (--where).")
    why = f"Only samples where {words} are used, as asked (--where). Left out"
    roster.leave_out(set(annotations.samples) - set(kept.samples), why, "stated")
    for name in filter(None, (kept.lookup(x.column) for x in conditions if x.operator == "!=")):
        blank = set(kept.samples) - set(kept.values(name, kept.samples))
        message = f"Samples without a {quote(name)} stay, as NA is not listed"
        roster.log.add_list("info", message, sorted(blank))
    return kept


def _meeting(whole: Annotations, kept: Annotations, condition: Condition) -> Annotations:
    names_samples = set(condition.values) <= set(whole.samples) or not whole.lookup(SAMPLE)
    if condition.column.casefold() == SAMPLE and names_samples:
        meets = _test(condition, whole.samples, ".")
        return kept.only(filter(meets, kept.samples))
    name = whole.require(condition.column, "subgroup (--where)")
    sheets = [sheet for sheet, _ in whole.tables if name in sheet.cells]
    cells = [cell for sheet in sheets for cell in sheet.column(name)]
    meets = _test(condition, cells, sheets[0].decimal or ".")
    verdicts: dict[str, bool] = {}
    tables = []
    for sheet, rows in kept.tables:
        if name in sheet.cells:
            cells, rows = sheet.column(name), dict(rows)
            for sample, own in rows.items():
                if given := [row for row in own if not is_missing(cells[row])]:
                    failing = {row for row in given if not meets(cells[row])}
                    verdicts.setdefault(sample, len(failing) < len(given))
                    rows[sample] = [row for row in own if row not in failing] or own
        tables.append((sheet, rows))
    samples = (sample for sample in kept.samples if verdicts.get(sample, meets("")))
    return Annotations(kept.samples, tuple(tables)).only(samples)


def _test(condition: Condition, cells: Sequence[str], decimal: str) -> Callable[[str], bool]:
    """Whether a cell of this column meets the condition."""
    counts, where = count_levels(cells), f"The column {quote(condition.column)} (--where)"
    unknown = set(map(level, unknown_levels(counts)))
    if condition.operator not in _ORDERS:
        asked = [value for value in condition.values if not is_missing(value)]
        wanted = set(map(level, select_levels(asked, counts, where)))
        wanted |= {None, *unknown} if len(asked) < len(condition.values) else set()
        return lambda cell: (level(cell) in wanted) == (condition.operator == "=")
    texts = [condition.values[0], *{cell for cell in cells if level(cell) not in unknown}]
    if day_number(texts[0]) is not None:
        limit, *numbers = day_numbers(texts[:1])[0][0], *day_numbers(texts[1:])[0]
    else:
        limit, *numbers = _size(texts[0], "."), *(_size(text, decimal) for text in texts[1:])
        # `hours>3` means the column's own unit, whichever that is.
        if to_number(texts[0]) is not None:
            numbers = [_size(text, decimal, False) for text in texts[1:]]
    if math.isnan(limit) or all(map(math.isnan, numbers)):
        raise PKBError(
            f"{where} holds {examples(counts)}, and {quote(str(condition))} needs numbers or dates "
            "on both sides. List the values to keep instead, as in COLUMN=A,B."
        )
    size_of = dict(zip(texts[1:], numbers, strict=True))
    return lambda cell: _ORDERS[condition.operator](size_of.get(cell, math.nan), limit)


def _size(text: str, decimal: str, in_base_unit: bool = True) -> float:
    number = to_number(text, decimal)
    if number is None and (found := amount(text)):
        return found.number * (found.unit if in_base_unit else 1)
    return math.nan if number is None else number
