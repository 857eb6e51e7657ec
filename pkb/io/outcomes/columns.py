"""Decides which columns of a table are the outcome."""

from dataclasses import dataclass

from pkb.errors import PKBError
from pkb.io.files.cells import is_number, is_word, plain_name
from pkb.io.files.table import is_id_name
from pkb.io.options import AmbiguityError, ReadOptions
from pkb.io.outcomes import vocabulary as words
from pkb.io.report import Log, examples, quote
from pkb.io.samples.sheet import SampleSheet

_MOST_EVENT_VALUES = 6


@dataclass(frozen=True)
class OutcomeColumns:
    """Either `response`, or `time` and `event`. `last_seen` fills in where `time` is missing."""

    response: str | None = None
    time: str | None = None
    event: str | None = None
    last_seen: str | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in (self.response, self.time, self.event, self.last_seen) if name]


def choose_columns(sheet: SampleSheet, options: ReadOptions, log: Log) -> OutcomeColumns:
    wants_survival = bool(options.time or options.event or options.event_value)
    wants_survival |= options.outcome_type == "survival"
    if options.response and options.outcome_type == "survival":
        raise PKBError("A survival outcome needs --time and --event instead of --response.")
    if options.response:
        return OutcomeColumns(response=sheet.require(options.response, "outcome"))
    names = [name for name in sheet.variables if _holds_values(sheet, name)]
    if wants_survival:
        return _survival_columns(sheet, names, options, log)
    if not names:
        raise PKBError(
            f"{sheet.file} has no values besides its sample ids. Add a column with the outcome."
        )
    named = [name for name in names if words.RESPONSE_NAME.fullmatch(plain_name(name))]
    if not (options.positive or options.outcome_type):
        pairs = _pairs(sheet, names, None, None)
        rivals = [n for n in named if plain_name(n) in ("response", "outcome", "y", "label")]
        if pairs and set(rivals) <= set(pairs[0]):
            return _survival_columns(sheet, names, options, log)
        named = [] if pairs else named
    if options.positive and len(named) != 1:
        wanted = set(map(words.level, options.positive))
        named = [name for name in names if wanted <= set(map(words.level, sheet.column(name)))]
    for candidates in (names, named):
        if len(candidates) == 1:
            return OutcomeColumns(response=candidates[0])
    raise AmbiguityError(
        f"{sheet.file} has several columns that could be the outcome ({examples(names, 8)}). "
        "Which is to be predicted?",
        "response",
        names,
        "--response COLUMN, or for survival --time COLUMN --event COLUMN",
    )


def _holds_values(sheet: SampleSheet, name: str) -> bool:
    """Not empty, not a second id and not a row number."""
    cells = sheet.column(name)
    if name.startswith("column ") and cells[:3] in (["0", "1", "2"], ["1", "2", "3"]):
        return len(set(cells)) < len(cells)
    is_id = is_id_name(name) and 2 * len(set(cells)) > len(cells)
    return not is_id and any(map(words.level, cells))


def _survival_columns(
    sheet: SampleSheet, names: list[str], options: ReadOptions, log: Log
) -> OutcomeColumns:
    time = sheet.require(options.time, "follow-up time") if options.time else None
    event = sheet.require(options.event, "event") if options.event else None
    pairs = [(time, event)] if time and event else _pairs(sheet, names, time, event)
    stems = [words.endpoint(pair[0]) for pair in pairs]
    if not pairs or (len(pairs) > 1 and (stems[0] not in ("", "os") or _is_tied(sheet, pairs))):
        is_time_open = not time and len({pair[0] for pair in pairs}) != 1
        option, thing = ("time", "follow-up time") if is_time_open else ("event", "event")
        raise AmbiguityError(
            f"{sheet.file}: which of {examples(names, 8)} holds the {thing}?",
            option,
            names,
            "--time COLUMN --event COLUMN",
        )
    time, event = pairs[0]
    if time == event:
        raise PKBError(f"{sheet.file}: {quote(time)} cannot be both the time and the event.")
    if not (options.event or words.is_event_name(event)):
        log.add("warning", f"{quote(event)} was taken for the event, as it stands beside a time.")
    others = [f"{a} with {b}" for a, b in pairs[1:] if words.endpoint(a) != stems[0]]
    log.add_list("info", "Other survival outcomes could be chosen instead", others)
    return OutcomeColumns(time=time, event=event, last_seen=_last_seen(names, time))


def _is_tied(sheet: SampleSheet, pairs: list[tuple[str, str]]) -> bool:
    """Two equally good pairs, unless they differ only in the unit of time."""
    best, second = pairs[:2]
    return _rank(*best) == _rank(*second) and sheet.column(best[1]) != sheet.column(second[1])


def _last_seen(names: list[str], time: str) -> str | None:
    """GDC tables give the dead `days_to_death`, and the living `days_to_last_follow_up`."""
    if not plain_name(time).endswith(("days to death", "death days to")):
        return None
    marks = ("days to last follow", "last contact days to")
    return next((name for name in names if any(mark in plain_name(name) for mark in marks)), None)


def _pairs(
    sheet: SampleSheet, names: list[str], time: str | None, event: str | None
) -> list[tuple[str, str]]:
    """Time and event columns that belong together, the likeliest first."""
    times = [time] if time else [n for n in names if words.is_time_name(n) and _is_time(sheet, n)]
    events = (
        [event] if event else [n for n in names if words.is_event_name(n) and _is_event(sheet, n)]
    )
    pairs = [(a, b) for a in times for b in events if a != b and _rank(a, b)[0] < 2]
    if not pairs and len(names) == 2:
        # With nothing else in the file, the column beside a time is its event.
        return [(a, b) for a, b in (names, names[::-1]) if a in times and _is_event(sheet, b)]
    return sorted(pairs, key=lambda pair: _rank(*pair))


def _rank(time: str, event: str) -> tuple[int, ...]:
    """Lower is better. A first value of 2 means that the two are about different things."""
    a, b = words.endpoint(time), words.endpoint(event)
    is_general = a in ("", "os", "follow up", "followup", "fu", "futime", "last follow up")
    mismatch = 0 if a == b or {a, b} == {"", "os"} else 2
    if mismatch and ((is_general and words.is_follow_up_name(event)) or b == ""):
        mismatch = 1
    preference = {"": 0, "os": 1}.get(a, 2)
    is_plain = plain_name(event) == "event"
    return mismatch, preference, words.has_unclear_direction(event), a != b, not is_plain


def _is_time(sheet: SampleSheet, name: str) -> bool:
    cells = sheet.column(name)[:2000]
    numbers = set(filter(is_number, cells))
    return len(numbers) > min(2, len(cells) - 1) and len(numbers) > len(set(filter(is_word, cells)))


def _is_event(sheet: SampleSheet, name: str) -> bool:
    values = set(map(words.level, set(sheet.column(name)))) - {None}
    return len(values) <= _MOST_EVENT_VALUES
