"""The words by which clinical tables name times, events and classes."""

import math
import re
from functools import lru_cache

from pkb.io.files.cells import is_missing, plain_name, to_number

_ENDPOINTS = r"os|dfs|pfs|rfs|efs|dss|pfi|dfi|dmfs|mfs|drfs|css|ttp|ttr"
_UNITS = r"time|times|days?|weeks?|months?|mos?|years?|yrs?|duration"
_BASELINE = re.compile(r"\b(age|birth|smok\w*|packs?|date|year of|point|diagnosis year|onset)\b")
_TIME = re.compile(
    rf"\b({_UNITS}|surv|survival|follow ?up|fu|{_ENDPOINTS}|tte|aval)\b"
    r"|^(t|(fu|surv|os|pfs|rfs)time)$"
)
_EVENT = re.compile(
    rf"\b(events?|status|stat|vital|dead|death|died|deceased|alive|relapsed?|recurrence|recurred|"
    rf"progression|progressed|cens\w*|cnsr|delta|indicator|survived|{_ENDPOINTS})\b|^(e|fustat)$"
)
_FOLLOW_UP = re.compile(
    rf"\b({_ENDPOINTS}|surviv\w*|surv|vital|dead|death|died|deceased|alive|relapsed?|recurr\w*|"
    r"progress\w*|follow ?up|last contact|last known|cens|censor\w*|cnsr|events?|futime|fustat|"
    r"(disease|event) free|new tumou?r|tumou?r status|neoplasm (cancer )?status|outcome)\b"
    r"|^(time|status)$|^time to\b"
)
_GENERIC = re.compile(
    rf"\b({_UNITS}|events?|status|stat|vital|surv|survival|cens\w*|cnsr|indicator|to|in|of|e|t)\b"
)
_OVERALL = {"os", "overall", "death", "dead", "died", "deceased"}
_HAPPENED = re.compile(
    r"dead|deceased|died|death|expired|event|relapsed?|recurred|recurrence|progressed|"
    r"progression|recurred progressed|failure|failed|dod|dead with tumor|died of disease"
)
_NOT_HAPPENED = re.compile(
    r"alive|living|censored|censor|ned|(disease|progression|event|relapse|recurrence) ?free|"
    r"no (event|relapse|recurrence|progression)|lost( to follow ?up)?|alive with disease"
)
_YES = re.compile(
    r"yes|y|true|t|pos|positive|case|tumou?r|cancer|disease|diseased|responder|response|r|"
    r"sensitive|mutant|mutated|mut|high|treated|present|wahr|ja"
)
_NO = re.compile(
    r"no|n|false|f|neg|negative|control|ctrl|normal|healthy|nr|resistant|wild ?type|wt|low|"
    r"untreated|vehicle|absent|benign|none|others?|rest|"
    r"falsch|nein|(no|not|non) .*|non\w+"
)
RESPONSE_NAME = re.compile(r"response|outcome|class|label|y|phenotype|target|group|condition")


@lru_cache(maxsize=2**16)
def level(cell: str) -> str | None:
    """A category in one spelling, whatever its case or number format; None if it is missing."""
    if is_missing(cell):
        return None
    number = to_number(cell)
    if number is None or not math.isfinite(number):
        return " ".join(cell.casefold().removesuffix(".").split())
    return repr(number + 0.0).removesuffix(".0")


def is_time_name(name: str) -> bool:
    words = plain_name(name)
    return bool(_TIME.search(words)) and not _BASELINE.search(words)


def is_event_name(name: str) -> bool:
    return bool(_EVENT.search(plain_name(name)))


def has_unclear_direction(name: str) -> bool:
    """Whether 1 in this column may mean that the event did not happen."""
    words = plain_name(name)
    return bool(re.search(r"cens|cnsr|\b(alive|living|survived|survivor)\b|free$", words))


def is_follow_up_name(name: str) -> bool:
    """Whether the column records something that happened after the samples were taken."""
    return bool(_FOLLOW_UP.search(plain_name(name)))


def endpoint(name: str) -> str:
    """What a time or event column is about: `os` for OS.time and OS_STATUS, nothing for `time`."""
    words = _GENERIC.sub("", plain_name(name)).split()
    return "os" if words and set(words) <= _OVERALL else " ".join(words)


def event_meaning(value: str) -> bool | None:
    """Whether a word such as `dead` or `0:LIVING` means the event, if it says so itself."""
    code, colon, text = value.rpartition(":")
    words = plain_name(text)
    if _HAPPENED.fullmatch(words) or _NOT_HAPPENED.fullmatch(words):
        return _HAPPENED.fullmatch(words) is not None
    return code == "1" if colon and code in ("0", "1") else None


def positivity(value: str) -> int:
    """1 for a class that sounds like the positive one, -1 for a control, otherwise 0."""
    words, meaning = plain_name(value), event_meaning(value)
    if value == "+" or meaning or _YES.fullmatch(words):
        return 1
    return -1 if value == "-" or meaning is False or _NO.fullmatch(words) else 0
