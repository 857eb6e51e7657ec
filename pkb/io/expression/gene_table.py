"""What a gene id stands for, by the bundled table of human genes."""

import gzip
import re
from bisect import bisect_left
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

from pkb.resources import SAMPLE_DATA

_ENSEMBL = re.compile(r"(ENS[A-Z]*G[0-9]{11})(\.[0-9]+)?([_.]PAR[_.]Y)?")
_ENTREZ = re.compile(r"X?([0-9]{1,10})(\.0)?")
# TP53 (7157), TP53|7157, ENSG00000141510_TP53, and R's TP53..7157.
_PAIRS = [
    re.compile(pattern)
    for pattern in (
        r"(\S+) ?\((\S+)\)",
        r"([^|]+)\|([^|]+)",
        r"(\S+?)\.\.([0-9]+)\.",
        r"(ENS[A-Z]*G[0-9.]+)[_: ](?!PAR_Y)(\S+)",
        r"(\S+)[_: ](ENS[A-Z]*G[0-9.]+)",
    )
]
# Excel turns SEPT2, MARCH1, MARC1, DEC1, OCT4 and their like into dates.
_DATED_FAMILIES = {2: ("FEB",), 3: ("MARCH", "MARC"), 4: ("APR",), 9: ("SEPT",)}
_DATED_FAMILIES |= {10: ("OCT",), 11: ("NOV",), 12: ("DEC",)}
_MONTHS = {"FEB": 2, "MAR": 3, "MRZ": 3, "MÄR": 3, "APR": 4, "SEP": 9, "OCT": 10, "OKT": 10}
_MONTHS |= {"NOV": 11, "DEC": 12, "DEZ": 12}
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"X?(?P<day>[0-9]{1,2})[-./ ]+(?P<month>[A-ZÄ]{3})T?\.?([-./ ][0-9]{2,4})?",
        r"(?P<month>[A-Z]{3})[- ](?P<day>[0-9]{1,2})",
        r"20[0-9]{2}[-/](?P<month>[0-9]{2})[-/](?P<day>[0-9]{2})([ T]00:00(:00)?)?",
    )
]
# Unnamed loci, small RNAs, antisense and read-through transcripts lie on top of other genes.
_MINOR = re.compile(r"^(LOC|LINC|MIR|SNOR[AD])[0-9]|_|-(AS|IT|OT)[0-9]|^(?!HLA-)\w{3,}-[A-Z]\w\w")
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_SERIALS = range(36_526, 51_136)  # the years 2000 to 2039


class Meaning(NamedTuple):
    """`kind` is symbol, entrez, ensembl, alias, date or unknown. Several `symbols`: ambiguous."""

    kind: str
    symbols: tuple[str, ...] = ()


UNKNOWN = Meaning("unknown")


@cache
def _index(kind: str) -> list[str]:
    """Sorted lines of an upper-case id, a tab and its symbols. A dict would be slower to load."""
    content = (SAMPLE_DATA / "ids" / f"human_{kind}.tsv.gz").read_bytes()
    return gzip.decompress(content).decode().split("\n")[1:-1]


def symbols_of(kind: str, key: str) -> list[str]:
    lines, start = _index(kind), f"{key}\t"
    line = lines[min(bisect_left(lines, start), len(lines) - 1)]
    return line.removeprefix(start).split("|") if line.startswith(start) else []


def _meaning(key: str) -> Meaning | None:
    others = ["entrez"] if key.isdigit() else ["ensembl"] * key.startswith("ENS") + ["alias"]
    for kind in ("symbol", *others):
        if symbols := symbols_of(kind, key):
            return Meaning(kind, _likeliest(key, symbols))
    return None


def _likeliest(name: str, symbols: list[str]) -> tuple[str, ...]:
    """Of the genes that share an id, one that plainly owns it; otherwise all of them."""
    if len(symbols) > 1:
        # The table does not mark former symbols, but these families were renamed by rule.
        successors = (f"{name}1", f"MT-{name}", name.replace("SEPT", "SEPTIN"))
        renamed = [symbol for symbol in symbols if symbol in successors]
        major = [symbol for symbol in symbols if not is_minor(symbol)]
        for candidates in (renamed, major if _ENSEMBL.fullmatch(name) else []):
            if len(candidates) == 1:
                return tuple(candidates)
    return tuple(symbols)


def is_minor(symbol: str) -> bool:
    return _MINOR.search(symbol) is not None


def id_parts(label: str) -> tuple[str, ...]:
    """The one or two ids in a label."""
    if label.isalnum():
        return (label,)
    match = next(filter(None, (pair.fullmatch(label) for pair in _PAIRS if len(label) < 80)), None)
    return (match[1].strip(), match[2].strip()) if match else (label,)


def without_version(name: str) -> str:
    match = _ENSEMBL.fullmatch(name.upper())
    return match[1] if match else name


@lru_cache(maxsize=2**18)
def look_up(name: str) -> Meaning:
    key = without_version(name).upper()
    if meaning := _meaning(key):
        return meaning
    if (number := _ENTREZ.fullmatch(key)) and (meaning := _meaning(number[1])):
        return meaning
    if symbols := _undo_date(key):
        return Meaning("date", symbols)
    # R writes HLA-A as HLA.A.
    return _meaning(re.sub("[. ]", "-", key)) or UNKNOWN


def is_known(label: str) -> bool:
    return any(look_up(part).symbols for part in id_parts(label))


def _undo_date(key: str) -> tuple[str, ...]:
    if match := next(filter(None, (pattern.fullmatch(key) for pattern in _DATES)), None):
        name = match["month"]
        dates = [(int(name) if name.isdigit() else _MONTHS.get(name, 0), int(match["day"]))]
    elif match := re.fullmatch(r"([0-9]{1,2})[/.]([0-9]{1,2})[/.](20)?[0-9]{2}", key):
        dates = [(int(match[1]), int(match[2])), (int(match[2]), int(match[1]))]
    elif re.fullmatch("[0-9]{5}", key) and int(key) in _EXCEL_SERIALS:
        day = _EXCEL_EPOCH + timedelta(int(key))
        dates = [(day.month, day.day)]
    else:
        return ()
    names = [f"{family}{day}" for month, day in dates for family in _DATED_FAMILIES.get(month, ())]
    names += ["SEP15"] * ((9, 15) in dates)
    found = filter(None, map(_meaning, names))
    return tuple(sorted({symbol for meaning in found for symbol in meaning.symbols}))
