"""Which values of an event column mean that the event happened."""

from collections.abc import Mapping, Sequence

import numpy as np

from pkb.io.files.cells import is_missing, plain_name
from pkb.io.outcomes import names
from pkb.io.outcomes.legend import legend_events
from pkb.io.outcomes.values import answer, count_levels, event_meaning, level, unknown_levels
from pkb.io.report import Log, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.vocabulary import any_of
from pkb.io.vocabulary import endpoints as words
from pkb.io.vocabulary.values import PROGRESSING, RESPONDING

_AUTHORS_HEADERS = ({"sample", "survival", "censor"}, {"", "survival", "censor"})
_EVENT_CODES = (({"0", "1"}, "1"), ({"1", "2"}, "2"), ({"-1", "1"}, "1"))
_MOST_EVENT_VALUES = 6
_BY_CUSTOM = "implies an event"
_OPPOSED = -0.4
_STANDARD_ERRORS = 2.5
_FREE_INTERVAL = any_of("free", words.ABBREVIATIONS)


def stated_events(name: str, values: Sequence[str]) -> tuple[str, ...] | None:
    """The events, where the values' own words or a legend in the heading say which they are."""
    meanings = {value: event_meaning(value) for value in values}
    if None not in meanings.values():
        return tuple(value for value in values if meanings[value])
    legend = legend_events(name, values)
    events = tuple(value for value in values if legend.get(value))
    # Death from another cause is an event of overall survival alone.
    is_clear = len(events) < 2 or names.endpoint(name) in ("", words.OVERALL)
    return events if len(legend) == len(values) and is_clear else None


def conventional_events(name: str, values: Sequence[str]) -> tuple[str, ...] | None:
    """The events among bare codes, by the custom that 1, TRUE and yes are the event."""
    if names.has_unclear_direction(name) or legend_events(name, values):
        return None
    for codes, event in _EVENT_CODES:
        if set(values) <= codes:
            return (event,)
    meanings = {x: event_meaning(x) if answer(x) is None else answer(x) for x in values}
    return None if None in meanings.values() else tuple(x for x in values if meanings[x])


def authors_events(header: Sequence[str], values: Sequence[str], log: Log) -> tuple[str] | None:
    if set(map(plain_name, header)) not in _AUTHORS_HEADERS or not set(values) <= {"0", "1"}:
        return None
    log.add(
        "warning",
        "The header sample, survival, censor is that of the original PKB program, in which "
        "censor = 1 means censored. If 1 means the event here, change the event value "
        "(--event-value 1).",
    )
    return ("0",)


def find_contradiction(
    name: str, happened: Mapping[str, bool], annotations: Annotations
) -> str | None:
    """In words, another column by which the censored samples are those that had the event.

    Nothing, if a column bears the events out more closely still.
    """
    support, opposed = 0.0, {}
    for other in annotations.names:
        if other == name or words.COMPETING.search(names.words_of(other)):
            continue
        for implied, how in _implied_events(other, annotations.values(other, happened), happened):
            pairs = np.array([(happened[sample], says) for sample, says in implied.items()], float)
            if len(pairs) and pairs.std(axis=0).all():
                agreement = np.corrcoef(pairs.T)[0, 1]
                if agreement < min(_OPPOSED, -_STANDARD_ERRORS / np.sqrt(len(pairs))):
                    opposed[f"{quote(other)} {how} mostly for the other samples"] = -agreement
                elif how != _BY_CUSTOM:
                    support = max(support, agreement)
    return next((text for text, strength in opposed.items() if strength >= support), None)


def _implied_events(
    name: str, cells: Mapping[str, str], samples: Mapping[str, bool]
) -> list[tuple[dict[str, bool], str]]:
    """The ways in which a column may say who had an event."""
    about = names.endpoint(name)
    is_about_event = about in words.ENDPOINTS and about != words.LAST_SEEN
    implied = []
    if len(set(cells.values())) <= 3 * _MOST_EVENT_VALUES:
        levels = count_levels(list(cells.values()))
        values = [value for value in levels if value not in unknown_levels(levels)]
        events = stated = stated_events(name, values)
        if events is None and is_about_event and names.is_event_name(name):
            events = conventional_events(name, values)
        if words.NO_EVENT.fullmatch(names.words_of(name)) and None not in map(answer, values):
            events = tuple(value for value in values if not answer(value))
        if events:
            keys, known = set(map(level, events)), set(map(level, values))
            says = {x: level(cell) in keys for x, cell in cells.items() if level(cell) in known}
            implied.append((says, "says that the event happened" if stated else _BY_CUSTOM))
        texts = {sample: plain_name(cell.lower()) for sample, cell in cells.items()}
        worse = {x: True for x, text in texts.items() if PROGRESSING.fullmatch(text)}
        better = {x: False for x, text in texts.items() if RESPONDING.fullmatch(text)}
        if worse and better:
            implied.append((worse | better, "records progressive disease"))
    # Only the dead have a date or a cause of death; a free interval belongs to the living too.
    if is_about_event and not implied and not _FREE_INTERVAL.search(names.words_of(name)):
        filled = {x: not is_missing(cells.get(x, "")) and cells[x] != "-" for x in samples}
        implied.append((filled, "is filled in"))
    return implied
