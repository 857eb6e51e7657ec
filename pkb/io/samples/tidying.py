"""What people write in a sample sheet for other people to read: legends, units, ditto blanks."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

from pkb.io.files.cells import (
    is_missing,
    is_number,
    is_word,
    name_shape,
    plain_name,
    split_unit,
    to_number,
)
from pkb.io.outcomes.names import is_time_name, time_unit
from pkb.io.report import Log, quote
from pkb.io.vocabulary.endpoints import DAYS_IN, NOT_A_TIME
from pkb.io.vocabulary.samples import MODEL_SYSTEM, PATIENT
from pkb.io.vocabulary.values import CONDITION, GENOTYPE

Columns = dict[str, list[str]]

_LEGEND = re.compile(
    r"(?<!\b[nNpP])(?<!\b[nNpP] )=|\b\d\s*([:(→–-]|if\b)\s*[^\W\d]"
    r"|\b[01]\b\W*[^\W\d]+\W+[012]\b|[:(]\s*[01]\b"
)
_DITTO = frozenset({"", '"', "〃", "ditto"})
_DESCRIBING_ROWS = 4
_MOST_CATEGORIES = 8
_MOST_DESIGNED_LEVELS = 20


def describing_rows(columns: Columns, id_column: str, is_sample: Collection[str]) -> list[int]:
    """Rows at the top or the bottom that name no sample, and tell of the columns instead."""
    ids = columns[id_column]
    others = [cells for name, cells in columns.items() if name != id_column]
    shapes = Counter(map(name_shape, ids))

    def describes(row: int) -> bool:
        is_like_an_id = ids[row] in is_sample or (
            ids[row] and 4 * shapes[name_shape(ids[row])] > len(ids)
        )
        if is_like_an_id or any(is_number(cells[row]) for cells in others):
            return False
        own = [x for x in others if is_word(x[row]) and x.count(x[row]) == 1]
        return any(_LEGEND.search(x[row]) or 2 * sum(map(_is_amount, x)) > len(x) for x in own)

    ends = {*range(len(ids))[:_DESCRIBING_ROWS], *range(len(ids))[-_DESCRIBING_ROWS:]}
    return sorted(filter(describes, ends))


def _is_amount(cell: str) -> bool:
    return split_unit(cell) is not None


def explained(name: str, note: str) -> str:
    """The name with a legend or a unit of time, which the steps that find the outcome look for."""
    is_unit = time_unit(note) and not time_unit(name) and len(note.split()) < 4
    is_unit = is_unit and is_time_name(name) and not NOT_A_TIME.search(plain_name(note))
    if not (is_unit or _LEGEND.search(note)) or note in name:
        return name
    return f"{name} ({time_unit(note) if is_unit else note.strip('()[] ')})"


def remove_unit(name: str, cells: list[str], log: Log) -> tuple[str, list[str]]:
    """Measurements such as `61 years` as numbers. A design's few levels (`24 h`) stay words."""
    counts = Counter(cell for cell in cells if not is_missing(cell))
    is_varied = len(counts) > min(_MOST_CATEGORIES, max(3, counts.total() // 2))
    if not is_varied or (len(counts) <= _MOST_DESIGNED_LEVELS and 1 not in counts.values()):
        return name, cells
    parts = {cell: found for cell in counts if (found := split_unit(cell))}
    units = Counter(_standard(parts[x][1]) for x in cells if x in parts and parts[x][1])
    if not units or sum(counts[cell] for cell in parts) < 0.8 * counts.total():
        return name, cells
    unit = units.most_common(1)[0][0]
    if len(units) > 1 and not set(units) <= set(DAYS_IN):
        if len(units) <= 3 and min(map(len, units)) > 1:
            message = f"{quote(name)} mixes units, so it is text. To use it as numbers, give it one"
            log.add_list("warning", message, units)
        return name, cells
    numbers = {cell: number for cell, (number, _) in parts.items()}
    for cell, (number, own) in parts.items():
        if own and _standard(own) != unit:
            numbers[cell] = (
                f"{(to_number(number) or 0) * DAYS_IN[_standard(own)] / DAYS_IN[unit]:.4f}"
            )
    how = "converted to" if len(units) > 1 else "read as numbers, without the unit"
    log.add("repair", f"The values of {quote(name)} were {how} {quote(unit)}.")
    return explained(name, unit), [numbers.get(cell, cell) for cell in cells]


def _standard(unit: str) -> str:
    text = unit.casefold().rstrip(".")
    short = {"d": "days", "w": "weeks", "y": "years"}
    return short.get(text) or (text.replace(" ", "").isalpha() and time_unit(text)) or text


def fill_dittos(columns: Columns, id_column: str, log: Log) -> Columns:
    """Merged cells, once saved as text, leave a value in the first row of each block alone."""
    filled: Columns = {}
    names = list(columns)
    ahead = names[: names.index(id_column)]
    gapped = {name: x for name, x in columns.items() if not _DITTO.isdisjoint(x)}
    plain = {name: ["" if x in _DITTO else x for x in cells] for name, cells in gapped.items()}
    given = {name: [i for i, x in enumerate(cells) if x] for name, cells in plain.items()}
    n_rows = len(columns[id_column])
    outlines = [
        x for x in plain if x != id_column and _is_outline(x, plain[x], given[x], x in ahead)
    ]
    # A patient's blocks come before a group's, which hold several of them.
    for outline in sorted(outlines, key=lambda name: -len(given[name])):
        blocks = list(pairwise([*given[outline], n_rows]))
        for name, cells in plain.items():
            is_alike = 2 * len(given[name]) > len(blocks) and set(given[name]) <= set(
                given[outline]
            )
            if is_alike and name != id_column and (name == outline or name not in outlines):
                filled.setdefault(name, [cells[a] for a, b in blocks for _ in range(a, b)])
    log.add_list(
        "warning",
        "Empty cells were given the value above them, as merged cells would be. If they are "
        "missing values, write NA in them. Columns",
        filled,
    )
    return columns | filled


def _is_outline(name: str, cells: Sequence[str], rows: list[int], is_ahead: bool) -> bool:
    """Each value stands once and heads a block; its name, place or regularity shows that."""
    values = {cells[row] for row in rows}
    if not (cells[0] and 1 < len(values) == len(rows) <= 0.8 * len(cells)):
        return False
    sizes = {b - a for a, b in pairwise([*rows, len(cells)])}
    are_names = all(value[0].isalpha() and is_word(value) for value in values)
    is_numbered = len(set(map(name_shape, values))) == 1 and len(values) > 4
    is_named = any(x.fullmatch(plain_name(name)) for x in (PATIENT, MODEL_SYSTEM, CONDITION))
    is_counted = values == {str(number + 1) for number in range(len(values))} and len(sizes) == 1
    return is_named or is_counted or (are_names and (is_ahead or is_numbered or len(sizes) == 1))


def settle_nulls(columns: Columns, log: Log) -> Columns:
    """`null` is a database's missing value, and a biologist's genotype or empty vector."""
    having = {n: cells for n, cells in columns.items() if any(map(_is_null, set(cells)))}
    rest = {
        n: {x for x in set(cells) if not (is_missing(x) or _is_null(x))}
        for n, cells in having.items()
    }
    measured = {n for n, values in rest.items() if len(values) > 3 and all(map(is_number, values))}
    gaps = {cell for name in measured for cell in having[name] if _is_null(cell)}
    blanked = {}
    for name, cells in having.items():
        is_genotype = any(
            GENOTYPE.search(x.lower()) or "+/" in x for x in rest[name] if len(rest[name]) < 9
        )
        is_needed = len(rest[name]) == 1 or (not rest[name] and len(cells) < 6)
        is_likely = is_genotype or is_needed or CONDITION.search(plain_name(name))
        is_sure_gap = name in measured or (gaps.intersection(cells) and not is_genotype)
        is_coded = rest[name] and all(map(is_number, rest[name]))
        if is_likely and not (is_sure_gap or is_coded):
            message = f"In {quote(name)}, 'null' is a category. If it means missing, write NA."
            log.add("repair" if is_genotype else "warning", message)
            continue
        blanked[name] = ["NA" if _is_null(cell) else cell for cell in cells]
        if rest[name] and not is_sure_gap:
            log.add(
                "warning",
                f"In {quote(name)}, 'null' was read as missing. If it is a category, give it "
                "another name, such as 'null allele'.",
            )
    return columns | blanked


def _is_null(cell: str) -> bool:
    return cell.lower() == "null"


def note_nones(columns: Columns, log: Log) -> None:
    for name, cells in columns.items():
        values = set(cells)
        if (
            "none" in map(str.lower, values)
            and any(map(is_number, values))
            and not any(map(is_word, values))
        ):
            log.add(
                "warning",
                f"Among the numbers of {quote(name)}, 'none' is no number, so as a covariate "
                "it is missing. If it means 0, write 0.",
            )
