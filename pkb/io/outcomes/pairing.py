"""Finds a table's times and events, and which of them belong together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pkb.io.files.cells import is_number, is_word, to_number
from pkb.io.outcomes import names as naming
from pkb.io.outcomes.events import conventional_events, stated_events
from pkb.io.outcomes.values import count_levels, level, says_unknown, unknown_levels
from pkb.io.samples.dates import are_dates, are_years, day_numbers
from pkb.io.samples.sheet import SampleSheet
from pkb.io.vocabulary import endpoints as words
from pkb.io.vocabulary.endpoints import LAST_SEEN, OVERALL

_MOST_EVENT_VALUES = 6
_PREFERRED = ("", OVERALL, LAST_SEEN)
_UNRELATED = 2
Pair = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Candidates:
    """`names` are the sheet's columns that could be part of the outcome."""

    sheet: SampleSheet
    names: list[str]

    @cached_property
    def times(self) -> list[str]:
        return [name for name in self.names if self._is_time(name)]

    @cached_property
    def events(self) -> list[str]:
        return [name for name in self.names if self._is_event(name)]

    @cached_property
    def _time_stems(self) -> set[str]:
        return {naming.stem(time) for time in self.times if " to " in naming.words_of(time)}

    def holds_years(self, name: str) -> bool:
        return are_years(self.sheet.column(name))

    def holds_dates(self, name: str) -> bool:
        return are_dates(self.sheet.column(name), naming.is_date_name(name))

    def pairs(self, time: str | None, event: str | None) -> list[Pair]:
        """Time and event columns that belong together, the likeliest first."""
        times, events = [time] if time else self.times, [event] if event else self.events
        pairs = [(a, b) for a in times for b in events if a != b and _mismatch(a, b) < _UNRELATED]
        if not pairs and len(self.names) == 2:
            # With nothing else in the file, the column beside a time is its event.
            first, second = self.names
            both = ((first, second), (second, first))
            return [(a, b) for a, b in both if a in times and self._has_few_values(b)]
        return sorted(pairs, key=self._rank)

    def belong_together(self, time: str, event: str) -> bool:
        is_plain = naming.endpoint(time) in _PREFERRED and len(self.events) == 1
        return _mismatch(time, event) == 0 or is_plain or len(self.names) == 2

    def may_be_event(self, name: str) -> bool:
        """Not an experiment's groups, which may stand beside its days."""
        text = naming.words_of(name)
        is_group = words.RESPONSE.fullmatch(text) and not words.PLAIN_RESPONSE.fullmatch(text)
        values = self._values(name)
        is_coded = self._events(name) is not None or all(map(is_number, values))
        return name in self.events or (is_coded and not is_group)

    def is_untimed(self, time: str, event: str) -> bool:
        """Whether the time is 0 for all of one side, as a disease's duration is for controls."""
        pairs = list(zip(self.sheet.column(time), self.sheet.column(event), strict=True))
        sides = ({level(x) for x, y in pairs if level(y) == level(z)} for z in self._values(event))
        # A blank follow-up is a gap to ask about, but nothing else needs a value for everyone.
        is_follow_up = naming.endpoint(time) in ("", *words.ENDPOINTS) or " to " in naming.words_of(
            time
        )
        return any(x - {None} == {"0"} or (x == {None} and not is_follow_up) for x in sides)

    def is_scheduled(self, time: str) -> bool:
        """Whether there are only a few times, as in an experiment's time course."""
        counts = count_levels(self.sheet.column(time))
        return len(counts) <= min(_MOST_EVENT_VALUES, sum(counts.values()) / 3)

    def are_rivals(self, pairs: list[Pair]) -> bool:
        """Whether the first pair is no better than another, which says something else."""
        best, rank = pairs[0], self._rank(pairs[0])
        if rank[0] == 0 and naming.endpoint(best[0]) in _PREFERRED:
            others = [pair for pair in pairs if self._rank(pair) == rank]
        else:
            others = [pair for pair in pairs if self._rank(pair)[:2] == rank[:2]]
            if len({naming.stem(time) for time, _ in others}) > 1 and rank[0] == 0:
                if len({naming.endpoint(time) for time, _ in others}) > 1:
                    return True
                others = [pair for pair in others if self._rank(pair) == rank]
        return not all(self._agree(best[1], event) for _, event in others)

    def complete(self, time: str, event: str) -> tuple[str, tuple[str, ...]]:
        """The column that times the events, and those that time the censored, if others do."""
        alike = [x for x in self.times if self.holds_dates(x) == self.holds_dates(time)]
        last_seen = [name for name in alike if naming.endpoint(name) == LAST_SEEN]
        if naming.endpoint(time) == LAST_SEEN:
            # The last visit comes before the event, where the event has a time of its own.
            own = [x for x in alike if x not in last_seen and _mismatch(x, event) == 0]
            own = [x for x in own if naming.endpoint(x) and self._is_for_some(x, event)]
            return (own[0], tuple(last_seen)) if own else (time, ())
        is_until_death = words.UNTIL_DEATH.search(naming.words_of(time))
        if not (is_until_death or self._is_for_some(time, event)):
            return time, ()
        has_time = self._filled(time)
        rest = [x for x in alike if np.mean(self._filled(x) != has_time) > 0.9]
        rest = [x for x in rest if naming.endpoint(x) not in words.ENDPOINTS]
        # Those who did not relapse were followed until they died or were last seen.
        deaths = [x for x in alike if naming.endpoint(x) == OVERALL]
        if naming.endpoint(time) in words.ENDPOINTS and naming.endpoint(time) != OVERALL:
            last_seen += deaths
        return time, tuple(last_seen or rest[:1])

    def starts(self, ends: tuple[str, ...]) -> list[str]:
        """The dates that come before these, and are neither a birth nor a later event."""
        found, is_alike = [], self.holds_years if self.holds_years(ends[0]) else self.holds_dates
        for name in self.names:
            is_later = naming.endpoint(name) in words.ENDPOINTS or name in ends
            if is_later or words.BIRTH.search(naming.words_of(name)) or not is_alike(name):
                continue
            days = day_numbers([x for n in (name, *ends) for x in self.sheet.column(n)])[0]
            start, *others = days.reshape(1 + len(ends), -1)
            spans = np.fmax.reduce(others) - start
            if np.sum(spans >= 0) > 4 * np.sum(spans < 0):
                found.append(name)
        return found

    def _rank(self, pair: Pair) -> tuple[int, ...]:
        """Lower is better."""
        time, event = pair
        about = naming.endpoint(time)
        about = OVERALL if about == LAST_SEEN and naming.endpoint(event) == OVERALL else about
        return (
            _mismatch(time, event),
            _PREFERRED.index(about) if about in _PREFERRED else len(_PREFERRED),
            self.holds_dates(time),
            naming.endpoint(time) == LAST_SEEN,
            naming.qualifiers(time) + naming.qualifiers(event),
            bool(self._filled(time).mean() < 0.5 or self._is_sparse(event)),
            self._events(event) is None,
            naming.stem(time) != naming.stem(event),
            naming.words_of(event) != "event",
        )

    def _is_time(self, name: str) -> bool:
        text = naming.words_of(name)
        is_end = naming.endpoint(name) in words.ENDPOINTS or bool(words.END.search(text))
        is_end = is_end or (naming.is_time_name(name) and not naming.endpoint(name))
        if is_end and "age" not in text.split() and self.holds_dates(name):
            return True
        if not naming.is_time_name(name):
            return False
        cells = self.sheet.column(name)[:2000]
        numbers = set(filter(is_number, cells))
        is_varied = len(numbers) > max(min(2, len(cells) - 1), len(set(filter(is_word, cells))))
        # A status with a code for unknown has three numbers, and is still no time.
        is_status = len(numbers) <= 4 and len(cells) > 12 and naming.is_event_name(name)
        return is_varied and not (is_status or are_years(cells) or self.holds_dates(name))

    def _is_event(self, name: str) -> bool:
        # `bcr` is an event where there is a `time_to_bcr`.
        is_named = naming.is_event_name(name) or naming.words_of(name) in self._time_stems
        if not (is_named or naming.endpoint(name) in words.ENDPOINTS or len(self.names) < 500):
            return False
        if not self._has_few_values(name) or words.NOT_AN_EVENT.search(naming.words_of(name)):
            return False
        if is_named or words.RESPONSE.fullmatch(naming.words_of(name)):
            return is_named
        return len(values := self._values(name)) > 1 and bool(stated_events(name, values))

    def _has_few_values(self, name: str) -> bool:
        return len(set(map(level, set(self.sheet.column(name)))) - {None}) <= _MOST_EVENT_VALUES

    def _values(self, name: str) -> list[str]:
        levels = count_levels(self.sheet.column(name))
        unknown = unknown_levels(levels)
        return [value for value in levels if value not in unknown]

    def _events(self, name: str) -> tuple[str, ...] | None:
        values = self._values(name)
        return stated_events(name, values) or conventional_events(name, values)

    def _filled(self, name: str) -> np.ndarray:
        """Where a time is given. 0 and -1 are often fillers."""
        cells = self.sheet.column(name)
        is_given = {
            cell: level(cell) is not None and not says_unknown(cell) and _is_positive(cell)
            for cell in set(cells)
        }
        return np.array([is_given[cell] for cell in cells])

    def _is_sparse(self, name: str) -> bool:
        return 2 * sum(count_levels(self.sheet.column(name)).values()) < len(self.sheet.cells)

    def _is_for_some(self, time: str, event: str) -> bool:
        """Whether the samples with one of the event's values mostly lack this time."""
        cells = np.array([level(cell) or "" for cell in self.sheet.column(event)])
        filled = self._filled(time)
        shares = [filled[cells == level(value)].mean() for value in self._values(event)]
        return bool(shares) and min(shares) < 0.5 * max(shares)

    def _agree(self, first: str, second: str) -> bool:
        """Whether two event columns part the samples alike."""
        cells = zip(self.sheet.column(first), self.sheet.column(second), strict=True)
        both = {pair for a, b in set(cells) if None not in (pair := (level(a), level(b)))}
        return first == second or len(both) == len(dict(both)) == len({b for _, b in both})


def _is_positive(cell: str) -> bool:
    number = to_number(cell)
    return number is None or number > 0


def _mismatch(time: str, event: str) -> int:
    """0 where the names are about the same endpoint, 1 where they may be, and 2 otherwise."""
    a, b = naming.endpoint(time), naming.endpoint(event)
    is_general, is_known = a in _PREFERRED, b in words.ENDPOINTS
    if a == b or (is_general and b in _PREFERRED):
        return 0
    if b == "":
        is_other_occasion = a not in words.ENDPOINTS and " to " in naming.words_of(time)
        return _UNRELATED if is_other_occasion else 1
    if a in ("", LAST_SEEN):
        return 1 if is_known or not naming.is_event_name(event) else _UNRELATED
    if not naming.is_event_name(event):
        return 1 if is_general else _UNRELATED
    are_kin = {a, b} <= set(words.ENDPOINTS) - {OVERALL, LAST_SEEN, "disease-specific"}
    return 1 if are_kin else _UNRELATED
