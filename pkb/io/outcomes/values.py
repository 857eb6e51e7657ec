"""What a cell of a clinical table says: its category, and whether it means unknown or an event."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from pkb.errors import PKBError
from pkb.io.files.cells import is_missing, is_number, plain_name, to_number
from pkb.io.report import Log, examples, quote
from pkb.io.vocabulary import values as words
from pkb.io.vocabulary.samples import REFERENCE, UNITS

# The `positivity` of a class that can only be the reference.
CONTROL = -2
_AMOUNT = re.compile(r"(.*?)((?:(?<![^ ])-)?\d+(?:[.,]\d+)?)[ _]?([^\W\d_]*)(.*)", re.S)


class Amount(NamedTuple):
    """The first number in a text, and its `unit` in days, moles a litre or grams; else 1."""

    before: str
    number: float
    unit: float
    after: str


@lru_cache(maxsize=2**16)
def level(cell: str) -> str | None:
    """A category in one spelling, whatever its case or number format; None if it is missing."""
    if is_missing(cell):
        return None
    number = to_number(cell)
    if number is None or not math.isfinite(number):
        return " ".join(cell.casefold().removesuffix(".").split())
    return repr(number + 0.0).removesuffix(".0")


def count_levels(cells: Sequence[str]) -> dict[str, int]:
    """Each category under its commonest spelling, with its count, in sorted order."""
    spellings: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for cell, count in sorted(Counter(cells).items(), key=lambda item: (-item[1], item[0])):
        if (key := level(cell)) is not None:
            counts[spellings.setdefault(key, key if is_number(cell) else cell)] += count
    order = sorted(counts, key=lambda x: (float(x) if is_number(x) else math.inf, x.casefold()))
    return {name: counts[name] for name in order}


def select_levels(asked: Sequence[str], counts: Collection[str], where: str) -> tuple[str, ...]:
    """The values asked for; `1` and `DECEASED` both select `1:DECEASED`."""
    if whole := [text for text in (",".join(asked), ", ".join(asked)) if text in counts]:
        return (whole[0],)
    chosen = []
    for value in asked:
        key = level(value)
        found = [own for own in counts if level(own) == key]
        found = found or [own for own in counts if key in map(level, own.split(":"))]
        if not found:
            raise PKBError(
                f"{where} has no value {quote(value)}. Choose among {examples(counts, 10)}."
            )
        chosen += found
    return tuple(dict.fromkeys(chosen))


def amount(text: str) -> Amount | None:
    match = _AMOUNT.fullmatch(text[:80].casefold())
    if match is None:
        return None
    before, number, word, rest = match.groups()
    size = float(number.replace(",", "."))
    if word in UNITS:
        return Amount(before, size, UNITS[word], rest)
    if (unit := before.strip(" _-")) in UNITS:
        return Amount("", size, UNITS[unit], word + rest)
    return Amount(before, size, 1, word + rest)


def natural_order(values: Collection[str]) -> list[str]:
    """Controls, other words, then doses and times by their size: 30 min, 3 h, 12 h, day 2."""

    def key(value: str) -> tuple[int, str, float, str]:
        if is_number(value):
            return 2, "", to_number(value) or 0, ""
        if found := amount(value):
            return 1 if found.before else 2, found.before, found.number * found.unit, found.after
        return int(positivity(value) != CONTROL), value.casefold(), 0, ""

    return sorted(values, key=key)


@lru_cache(maxsize=2**16)
def says_unknown(cell: str) -> bool:
    text = cell.rpartition(":")[2][:80].removesuffix(".")
    return bool(words.UNKNOWN.fullmatch(plain_name(text))) or (text != cell and is_missing(text))


def unknown_levels(levels: Collection[str]) -> set[str]:
    """Those of a column's different values that stand for a missing one."""
    numbers = {x: number for x in levels if is_number(x) and (number := to_number(x)) is not None}
    codes = missing_codes(set(numbers.values()))
    if set(numbers.values()) - codes in words.STATUS_CODES_WITH_UNKNOWN:
        codes.add(9)
    unknown = {x for x, number in numbers.items() if number in codes}
    unknown |= {x for x in levels if x not in numbers and says_unknown(x)}
    doubtful = {x for x in levels if words.PERHAPS_UNKNOWN.fullmatch(plain_name(x[:9]))}
    rest = set(levels) - unknown - doubtful
    if len(rest) > 1 and all(x in numbers or positivity(x) for x in rest):
        unknown |= doubtful
    return unknown


def missing_codes(numbers: set[float]) -> set[float]:
    """Codes such as -999, where they lie far from every real value."""
    codes = numbers & {*words.MISSING_CODES, *words.SURE_MISSING_CODES}
    real = [number for number in numbers - codes if math.isfinite(number)]
    if not real:
        return codes & set(words.SURE_MISSING_CODES)
    low, high = min(real), max(real)
    found = {code for code in codes if code < 3 * min(low, 0) or code > 3 * max(high, -low)}
    if low < 0:
        found.discard(-9)
    return found


def report_missing(name: str, values: Collection[str], log: Log) -> None:
    """Words and -999 are plainly missing, but 99 may be a measurement."""
    message = f"Values of {quote(name)} were read as missing"
    if any(to_number(value) in words.MISSING_CODES for value in values):
        undo = "If such a number is real, change its last decimal, as in 99.001"
        log.add_list("warning", f"{message}. {undo}", sorted(values))
    else:
        log.add_list("repair", message, sorted(values))


def event_meaning(value: str) -> bool | None:
    """Whether a word such as `dead` or `0:LIVING` means the event, if it says so itself."""
    code, colon, text = value.rpartition(":")
    plain = re.sub(r"^\d |( \d)$", "", plain_name(text[:80]))
    if words.NOT_HAPPENED.fullmatch(plain) or words.HAPPENED.fullmatch(plain):
        return words.NOT_HAPPENED.fullmatch(plain) is None
    return code == "1" if colon and code in ("0", "1") else None


def answer(value: str) -> bool | None:
    """Whether a value is a yes or a no."""
    text = value.strip().lower()
    if words.TRUE.fullmatch(text) or words.FALSE.fullmatch(text):
        return words.TRUE.fullmatch(text) is not None
    return None


def positivity(value: str) -> int:
    """Above 0 for a class that sounds like the positive one, below for a control, otherwise 0."""
    text, meaning = plain_name(value[:80]), event_meaning(value)
    if value == "+" or meaning:
        return 1
    if meaning is False or value == "-" or words.NEGATION.fullmatch(text):
        return CONTROL
    is_control = words.CONTROL.search(text) or REFERENCE.fullmatch(plain_name(value[:80].lower()))
    if is_control and not words.POSITIVE.fullmatch(text):
        return CONTROL
    whole = _sign(text) or _sign(value[:80].lower())
    members = {_sign(member) for member in words.OR.sub("", text).split()}
    # As in "ER negative" and "high risk".
    ends = {_sign(word) for word in text.split()[:1] + text.split()[-1:] if len(word) > 2} - {0}
    suffix = {"+": 1, "-": -1}.get(value[-1:], 0)
    agreed = [next(iter(signs)) for signs in (members, ends) if len(signs) == 1]
    return whole or suffix or next(filter(None, agreed), 0)


def _sign(text: str) -> int:
    return 1 if words.POSITIVE.fullmatch(text) else -1 if words.NEGATIVE.fullmatch(text) else 0
