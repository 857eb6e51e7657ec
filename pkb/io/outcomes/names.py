"""What a column's name says: whether it is a time or an event, and of which endpoint."""

import re
from functools import lru_cache

from pkb.io.files.cells import plain_name
from pkb.io.vocabulary import endpoints as words
from pkb.io.vocabulary import portals

_TAIL = rf"{words.GLUED}|days?|weeks|wks?|months?|mos?|mths?|years?|yrs?|censor\w*|date"
_GLUED = re.compile(rf"\b({words.GLUED})({_TAIL})\b")
_NUMBERED = re.compile(rf"\b({words.ABBREVIATIONS}|surv|survival)(\d+)(?=[a-z])")
_LEGEND = re.compile(r"[(\[][^)\]]*(=|\d\s*[:-]\s*[^\W\d])[^)\]]*[)\]]?")


def without_portal(name: str) -> str:
    """`demographic.vital_status` and `vital_status.demographic` as `vital_status`."""
    return portals.SUFFIX.sub("", portals.PREFIX.sub("", name[:300]))


@lru_cache(maxsize=2**16)
def words_of(name: str) -> str:
    """The name as plain words, without a portal's additions or a legend in brackets."""
    text = plain_name(_LEGEND.sub(" ", without_portal(name))) or plain_name(name[:300])
    return _GLUED.sub(r"\1 \2", _NUMBERED.sub(r"\1 \2 ", text))


@lru_cache(maxsize=2**16)
def endpoint(name: str) -> str:
    """What a time or event is about: `overall` for OS.time and vital_status, "" for `time`."""
    text = words_of(name)
    known = next((key for key, pattern in words.ENDPOINTS.items() if pattern.search(text)), None)
    return known or stem(name)


def stem(name: str) -> str:
    """The words that are left of a name without those that any time or event might have."""
    return " ".join(words.GENERIC.sub("", words_of(name)).split())


def qualifiers(name: str) -> int:
    """How many words narrow the endpoint, as in `death_within_5_years`."""
    text = words_of(name)
    for pattern in (*words.ENDPOINTS.values(), words.GENERIC):
        text = pattern.sub("", text)
    return len(text.split())


def is_time_name(name: str) -> bool:
    text = words_of(name)
    return bool(words.TIME.search(text)) and not words.NOT_A_TIME.search(text)


def is_event_name(name: str) -> bool:
    text = words_of(name)
    return bool(words.EVENT.search(text)) and not words.NOT_AN_EVENT.search(text)


def is_date_name(name: str) -> bool:
    return bool(words.DATE.search(words_of(name)))


def has_unclear_direction(name: str) -> bool:
    """Whether 1 in this column may mean that the event did not happen."""
    return bool(words.UNCLEAR_DIRECTION.search(words_of(name)))


def time_unit(name: str) -> str | None:
    found = [unit for unit, pattern in words.UNITS.items() if pattern.search(words_of(name))]
    return found[0] if len(found) == 1 else None
