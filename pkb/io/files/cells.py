"""What a cell's text means: a number in any usual spelling, a missing value, or a word."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from pkb.io.report import Log

# A row is one string with this between its cells: a list of cells would take ten times the memory.
CELL = "\0"
_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "--", "'--", "---", ".", "?", "–", "—"}
    | {"#n/a", "#na", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#null!", "#name?", "\\n"}
    | {"missing", "unknown", "not available", "not applicable", "not reported", "not evaluated"}
    | {"[discrepancy]", "[completed]", "[pending]", "nd", "n.d."}
)
# In a column of words these are real answers: "treatment: none", "receptor: -", "allele: null".
_MISSING_NUMBER = frozenset({"-", "none", "null"})
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞)", re.I)
_PLAIN = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<by>[., '’\u202f\u2009])[0-9]{3}((?P=by)[0-9]{3})*"
    r"((?!(?P=by))(?P<mark>[.,])[0-9]+)?"
)
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
# One capital that touches a number belongs to an id, as in 101T; but 61Y is an age.
_WITH_UNIT = re.compile(
    r"([+-]?[0-9]+(?:[.,][0-9]+)*)(?![A-XZ]$|[eE][-+0-9])"
    r"( ?[%°‰]\w?| [^\W\d_].{0,15}|[^\W\d_]+[./\w]{0,6})"
)
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST_NUMBER = 400
_FEWEST_TO_TELL = 20
_ENOUGH_VOTES = 100


@lru_cache(maxsize=2**16)
def is_missing(cell: str) -> bool:
    text = cell.strip().lower()
    return text in _MISSING or text.strip("[]").replace("_", " ") in _MISSING


def is_no_id(cell: str) -> bool:
    return is_missing(cell) or cell.strip().lower() == "null"


@lru_cache(maxsize=2**16)
def to_number(cell: str, decimal: str = ".") -> float | None:
    """NaN for a missing value and None for a word. `decimal` settles only cells like 1,234."""
    text = cell.strip().replace("−", "-")
    if is_missing(text) or text.lower() in _MISSING_NUMBER:
        return math.nan
    if len(text) > _LONGEST_NUMBER:
        return None
    grouped = _GROUPED.fullmatch(text)
    if grouped and not (grouped["by"] == decimal and _EITHER_WAY.fullmatch(text)):
        text = text.replace(grouped["by"], "")
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    return math.inf if _INFINITE.fullmatch(text) else None


def is_number(cell: str) -> bool:
    value = to_number(cell)
    return value is not None and not math.isnan(value)


def is_word(cell: str) -> bool:
    return not _PLAIN.fullmatch(cell[:_LONGEST_NUMBER]) and to_number(cell) is None


def split_unit(cell: str) -> tuple[str, str] | None:
    """`61 years` as its number and its unit, which a bare number has empty."""
    if is_number(cell):
        return cell, ""
    match = _WITH_UNIT.fullmatch(cell[:_LONGEST_NUMBER])
    return (match[1], match[2].strip()) if match and is_number(match[1]) else None


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark, if any cell can be read in only one way (0,5 or 1,234.5)."""
    votes: Counter[str] = Counter()
    for cell in map(str.strip, cells):
        if len(cell) > _LONGEST_NUMBER or _EITHER_WAY.fullmatch(cell):
            continue
        if grouped := _GROUPED.fullmatch(cell):
            votes.update(grouped["mark"] or _OTHER_MARK.get(grouped["by"], ""))
        elif _PLAIN.fullmatch(cell):
            votes.update(mark for mark in ".," if mark in cell)
        if abs(votes["."] - votes[","]) >= _ENOUGH_VOTES:
            break
    return votes.most_common(1)[0][0] if votes else None


def choose_decimal(cells: Sequence[str], separator: str, elsewhere: str | None, log: Log) -> str:
    """The decimal mark of these cells; `elsewhere` is the one evident in the rest of the file."""
    mark = evident_decimal(cells)
    doubtful = [] if mark else list(filter(None, map(_EITHER_WAY.fullmatch, map(str.strip, cells))))
    if doubtful:
        seen, mark = doubtful[0][1], elsewhere or "."
        # Grouping leaves every number under 1,000 bare; three fixed decimals leave none.
        bare = [len(cell.strip().lstrip("-0")) for cell in cells if cell.strip(" -").isdigit()]
        is_grouped = sum(map(bool, bare)) > 0.1 * len(doubtful) and max(bare) < 4
        is_open = seen == "," or separator == ";" or (is_grouped and len(cells) >= _FEWEST_TO_TELL)
        if elsewhere is None and is_open:
            mark = _OTHER_MARK[seen] if is_grouped else seen
            example = doubtful[0][0]
            log.add(
                "warning",
                f"Numbers like {example} can be read in two ways; this one was read as "
                f"{to_number(example, mark):g}. If that is wrong, save the file with decimal "
                "points and no thousands separators.",
            )
    if mark == ",":
        log.add("repair", "Commas in numbers were read as decimal marks.")
    return mark or "."


def plain_name(name: str) -> str:
    """A column name as lower-case words: `OS.time`, `osTime` and `OS_TIME` give `os time`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def name_shape(name: str) -> str:
    """The same for names that differ in their numbers alone."""
    return re.sub("[0-9]+", "#", name)
