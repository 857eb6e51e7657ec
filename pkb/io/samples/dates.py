"""Calendar dates in a table's cells, as text or as the numbers that programs store."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pkb.engine.arrays import Floats
from pkb.io.files.cells import is_missing, to_number

_EXCEL_ZERO = datetime.date(1899, 12, 30).toordinal()
_EXCEL_DAYS = (25_569, 55_000)  # 1970 to 2050; no follow-up is that many days long
_UNIX_ZERO = 25_569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[ t]\d\d?:\d\d.*$")
_PARTS = re.compile(r"\d+|[a-z]+")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}|[\w ,./-]*[a-z]{3}[\w ,./-]*\d\d")


@lru_cache(maxsize=2**16)
def day_number(cell: str, day_first: bool = True) -> float | None:
    """A date written as text, in days as Excel counts them; None for anything else."""
    text = _CLOCK.sub("", cell.strip().lower()[:40])
    parts = _PARTS.findall(text)
    if len(parts) != 3 or not _DATE.fullmatch(text):
        return None
    if named := [part for part in parts if part.isalpha()]:
        if len(named) > 1 or named[0][:3] not in _MONTHS:
            return None
        day, year = (part for part in parts if part.isdigit())
        day, year = (year, day) if len(day) == 4 else (day, year)
        month = str(_MONTHS.index(named[0][:3]) + 1)
    elif len(parts[0]) == 4:
        year, month, day = parts
    else:
        day, month, year = parts if day_first else (parts[1], parts[0], parts[2])
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 50 else 1900
    return _count(century + int(year), int(month), int(day))


def _count(year: int, month: int, day: int) -> float | None:
    try:
        return float(datetime.date(year, month, day).toordinal() - _EXCEL_ZERO)
    except (ValueError, OverflowError):
        return None


def are_dates(cells: Sequence[str], is_named: bool = False) -> bool:
    """Whether a column holds dates. `is_named` if its name says so, which counts for numbers."""
    given = [cell for cell in set(cells[:2000]) if not is_missing(cell)]
    numbers = [number for cell in given if (number := to_number(cell)) is not None and number > 0]
    if len(numbers) > 0.8 * len(given):
        low, high = min(numbers), max(numbers)
        # R, SAS and Stata count days from 1970 or 1960; no follow-up starts at 25 years.
        if (3000 if is_named else max(9000, high / 2.5)) < low and high < _EXCEL_DAYS[1]:
            return True
        return all(_from_number(number) is not None for number in numbers) and (
            is_named or high < 1.5 * low
        )
    n_dates = sum(day_number(x) is not None or day_number(x, False) is not None for x in given)
    return n_dates > 0 and n_dates + len(numbers) > 0.8 * len(given) and n_dates >= len(given) / 5


def are_years(cells: Sequence[str]) -> bool:
    numbers = [number for cell in set(cells) if (number := to_number(cell)) and number > 0]
    return bool(numbers) and all(1900 <= x <= 2100 and x.is_integer() for x in numbers)


def day_numbers(cells: Sequence[str]) -> list[Floats]:
    """Each cell's day, NaN where it has none.

    There are two readings where every cell, like 03/04/2020, may start with its day or its month.
    """
    readings = [{cell: _read(cell, first) for cell in set(cells)} for first in (True, False)]
    counts = [sum(day is not None for day in days.values()) for days in readings]
    best = [days for days, count in zip(readings, counts, strict=True) if count == max(counts)]
    best = best[:1] if best[0] == best[-1] else best
    return [np.array([days[cell] for cell in cells], dtype=float) for days in best]


def _read(cell: str, day_first: bool) -> float | None:
    number = to_number(cell)
    if number is None:
        return day_number(cell, day_first)
    return _from_number(number) or (number if 0 < number < _EXCEL_DAYS[1] else None)


def _from_number(number: float) -> float | None:
    """Excel's days, 20210325, or seconds since 1970."""
    if _EXCEL_DAYS[0] <= number <= _EXCEL_DAYS[1]:
        return number
    if 19_000_101 <= number <= 20_991_231 and number.is_integer():
        return _count(int(number) // 10_000, int(number) // 100 % 100, int(number) % 100)
    return _UNIX_ZERO + number / 86_400 if 6e8 <= number <= 2.5e9 else None
