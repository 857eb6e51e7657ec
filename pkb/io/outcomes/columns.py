"""Decides which columns of a table are the outcome."""

from collections.abc import Mapping
from dataclasses import dataclass

from pkb.cohort.design import Basis
from pkb.errors import PKBError
from pkb.io.files.cells import is_number, plain_name
from pkb.io.files.table import is_id_name
from pkb.io.options import AmbiguityError, ReadOptions
from pkb.io.outcomes import names as naming
from pkb.io.outcomes.pairing import Candidates
from pkb.io.outcomes.values import count_levels, level
from pkb.io.report import Log, examples, quote
from pkb.io.samples.sheet import SampleSheet
from pkb.io.vocabulary import endpoints as words
from pkb.io.vocabulary import samples as design
from pkb.io.vocabulary.covariates import COMPUTED, NAMELESS


@dataclass(frozen=True)
class OutcomeColumns:
    """Either `response`, or `time` and `event`.

    The censored take the latest of `censored_times`, if there are any. With a `start`, all of
    the times are dates.
    """

    response: str | None = None
    time: str | None = None
    event: str | None = None
    censored_times: tuple[str, ...] = ()
    start: str | None = None
    basis: Basis = "certain"

    @property
    def names(self) -> list[str]:
        names = (self.response, self.time, self.event, *self.censored_times, self.start)
        return list(dict.fromkeys(filter(None, names)))


def choose_columns(
    sheet: SampleSheet, joined: Mapping[str, list[int]], options: ReadOptions, log: Log
) -> OutcomeColumns:
    """`joined` has the rows of the samples that are in."""
    wants_survival = bool(options.time or options.event or options.event_value or options.start)
    wants_survival |= options.outcome_type == "survival"
    if options.response and options.outcome_type == "survival":
        raise PKBError("A survival outcome needs --time and --event instead of --response.")
    if options.response:
        return OutcomeColumns(response=sheet.require(options.response, "outcome"), basis="stated")
    names = [name for name in sheet.variables if _holds_values(sheet, name)]
    candidates = Candidates(sheet, names)
    if wants_survival:
        return _survival_columns(candidates, options, log)
    if not names:
        raise PKBError(
            f"{sheet.file} has no values besides its sample ids. Add a column with the outcome."
        )
    named = [name for name in names if words.RESPONSE.fullmatch(naming.words_of(name))]
    if not (options.positive or options.outcome_type or options.compare):
        pairs = [pair for pair in candidates.pairs(None, None) if candidates.may_be_event(pair[1])]
        rivals = [name for name in named if words.PLAIN_RESPONSE.fullmatch(naming.words_of(name))]
        if pairs and set(rivals) <= set(pairs[0]):
            survival = _survival_columns(candidates, options, Log(""))
            if survival.event and not survival.censored_times and candidates.is_untimed(*pairs[0]):
                log.add(
                    "warning",
                    f"{quote(survival.event)} is read as classes, not as an event, since "
                    f"{quote(pairs[0][0])} is 0 or blank for one. For survival, give those samples "
                    "their follow-up, or name the columns (--time, --event).",
                )
                return OutcomeColumns(response=survival.event, basis="guess")
            return _survival_columns(candidates, options, log)
        named = [] if pairs else named
    if options.positive and len(named) != 1:
        wanted = set(map(level, options.positive))
        named = [name for name in names if wanted <= set(map(level, sheet.column(name)))]
    for found in (names, named):
        if len(found) == 1:
            if options.outcome_type is None and found[0] in candidates.times:
                _doubt_lone_time(candidates, found[0], log)
            return OutcomeColumns(response=found[0])
    if candidates.times and not (options.outcome_type or options.positive or candidates.events):
        _require_event(candidates, candidates.times[0])
    rows = [row for own in joined.values() for row in own]
    classes, others = _likely_outcomes(sheet, names, rows, options)
    if len(classes) == 1 and not (others or named):
        log.add(
            "warning",
            f"{quote(classes[0])} was taken for the outcome, as the other columns are constant, "
            "ids or technical. If you mean another, name it (--response).",
        )
        return OutcomeColumns(response=classes[0], basis="guess")
    likely = list(dict.fromkeys(named + classes + others))
    likely = likely if len(likely) > 1 else list(dict.fromkeys(likely + names))
    raise AmbiguityError(
        f"{sheet.file} has several columns that could be the outcome ({examples(likely, 8)}). "
        "Which is to be predicted?",
        "response",
        dict.fromkeys(likely + names),
        "--response COLUMN, or for survival --time COLUMN --event COLUMN",
    )


def _likely_outcomes(
    sheet: SampleSheet, names: list[str], rows: list[int], options: ReadOptions
) -> tuple[list[str], list[str]]:
    """Of the columns that vary and play no other part: those of classes, and the others."""
    taken = {sheet.lookup(name) for name in (options.group, options.batch, options.by) if name}
    classes, others = [], []
    for name in names:
        text, counts = plain_name(name), count_levels(sheet.cells[name].iloc[rows].tolist())
        patterns = (design.PLAIN_PATIENT, design.MODEL_SYSTEM, design.REPLICATE, COMPUTED)
        is_design = any(x.fullmatch(text) for x in patterns) or text.endswith(" id")
        is_design = is_design or naming.is_date_name(name)
        if len(counts) < 2 or name in taken or is_design or design.is_batch(text):
            continue
        if 2 * len(counts) <= sum(counts.values()) and not (
            design.SEX.fullmatch(text) or design.AGE.fullmatch(text)
        ):
            classes.append(name)
        elif len(counts) < sum(counts.values()) or any(map(is_number, counts)):
            others.append(name)
    return classes, others


def _holds_values(sheet: SampleSheet, name: str) -> bool:
    """Not empty, not a second id and not a row number."""
    cells = sheet.column(name)
    is_first = name == sheet.cells.columns[0] or cells[:3] in (["0", "1", "2"], ["1", "2", "3"])
    if is_first and NAMELESS.fullmatch(name) and all(map(str.isdigit, cells)):
        return len(set(cells)) < len(cells)
    is_id = is_id_name(name) and 2 * len(set(cells)) > len(cells)
    is_id |= bool(design.PATIENT.fullmatch(plain_name(name))) and len(set(cells)) > 5
    return not is_id and any(map(level, cells))


def _empty_events(candidates: Candidates) -> list[str]:
    sheet = candidates.sheet
    unused = set(sheet.variables) - set(candidates.names)
    return [x for x in sheet.variables if x in unused and naming.is_event_name(x)]


def _require_event(candidates: Candidates, time: str) -> None:
    if empty := _empty_events(candidates):
        raise PKBError(
            f"{candidates.sheet.file}: the event column {quote(empty[0])} is empty, so nothing "
            f"says whose {quote(time)} ended in the event. Fill it in, with 1 for the event and 0 "
            "for censored. If it is a measurement that needs no event, say so (--outcome-type "
            "continuous); if the outcome is another column, name that (--response)."
        )


def _doubt_lone_time(candidates: Candidates, time: str, log: Log) -> None:
    _require_event(candidates, time)
    if naming.endpoint(time) in ("", *words.ENDPOINTS):
        log.add(
            "warning",
            f"{quote(time)} is read as a measurement, as there is no event column. If some of its "
            "times ended without the event, add one: otherwise they count as early events.",
        )


def _survival_columns(candidates: Candidates, options: ReadOptions, log: Log) -> OutcomeColumns:
    sheet, names = candidates.sheet, candidates.names
    time = sheet.require(options.time, "follow-up time") if options.time else None
    event = sheet.require(options.event, "event") if options.event else None
    pairs = [(time, event)] if time and event else candidates.pairs(time, event)
    if not pairs or candidates.are_rivals(pairs):
        if not (pairs or event) and (times := [time] if time else candidates.times):
            _require_event(candidates, times[0])
        is_time_open = not time and len({pair[0] for pair in pairs}) != 1
        option, thing = ("time", "follow-up time") if is_time_open else ("event", "event")
        likely = list(dict.fromkeys(pair[not is_time_open] for pair in pairs))
        raise AmbiguityError(
            f"{sheet.file}: which of {examples(likely or names, 8)} holds the {thing}?",
            option,
            dict.fromkeys(likely + names),
            "--time COLUMN --event COLUMN",
        )
    time, event = pairs[0]
    if time == event:
        raise PKBError(f"{sheet.file}: {quote(time)} cannot be both the time and the event.")
    is_guess = _report_guess(candidates, pairs, options, log)
    if options.follow_up is None:
        time, censored = candidates.complete(time, event)
    else:
        censored = tuple(sheet.require(name, "censored times") for name in options.follow_up)
    start = _start(candidates, (time, *censored), options.start)
    basis: Basis = (
        "stated" if options.time and options.event else "guess" if is_guess else "certain"
    )
    return OutcomeColumns(None, time, event, censored, start, basis)


def _report_guess(
    candidates: Candidates, pairs: list[tuple[str, str]], options: ReadOptions, log: Log
) -> bool:
    """Returns whether the pair is a mere guess."""
    (time, event), is_guess = pairs[0], True
    if not (options.event or event in candidates.events):
        _require_event(candidates, time)
        log.add(
            "warning",
            f"{quote(event)} was taken for the event, as it stands beside a time. If it is not, "
            "name the outcome (--event or --response).",
        )
    elif not (options.time or options.event or candidates.belong_together(time, event)):
        log.add(
            "warning",
            f"{quote(time)} was taken for the time to {quote(event)}, though their names do not "
            "say that they belong together. Check both (--time, --event).",
        )
    elif not (options.time or options.event) and candidates.is_scheduled(time):
        log.add(
            "warning",
            f"{quote(time)} and {quote(event)} were taken for survival, though there are only a "
            "few times. If this is a time course, name the outcome (--response).",
        )
    else:
        is_guess = False
    if not options.event:
        log.add_list("warning", "Event columns are empty", _empty_events(candidates))
    best = {b: a for a, b in reversed(pairs) if naming.endpoint(b) != naming.endpoint(event)}
    others = [f"{a} with {b}" for a, b in pairs if best.get(b) == a]
    log.add_list("info", "Other survival outcomes could be chosen instead", others)
    return is_guess


def _start(candidates: Candidates, times: tuple[str, ...], asked: str | None) -> str | None:
    """The date from which the times run, if they are dates."""
    sheet = candidates.sheet
    if asked is not None:
        return sheet.require(asked, "start of follow-up") if asked else None
    if not (candidates.holds_dates(times[0]) or candidates.holds_years(times[0])):
        return None
    starts = candidates.starts(times)
    if len(starts) == 1:
        return starts[0]
    example = next(cell for cell in sheet.column(times[0]) if level(cell))
    trouble = (
        f"{sheet.file}: {quote(times[0])} holds dates, such as {quote(example)}, not durations"
    )
    if starts:
        question = f"{trouble}. From which date does follow-up run: {examples(starts, 6)}?"
        raise AmbiguityError(question, "start", starts, "--start COLUMN")
    raise PKBError(
        f"{trouble}, and no column has the date from which they run. Add that date or a column of "
        "durations, or say that these numbers are durations after all (--start '')."
    )
