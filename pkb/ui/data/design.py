"""The study's design as a sentence of controls: compare this against that, in these samples, …"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from pkb.cohort.design import Part
from pkb.io.outcomes.values import count_levels, level, natural_order
from pkb.io.reader import Reading
from pkb.io.samples.sheet import SampleSheet
from pkb.text import escape_markdown
from pkb.ui.data.choices import EACH_CLASS, kind_choice, pick, time_choices
from pkb.ui.data.subgroup import PANEL, counted_choice, subgroup_choice
from pkb.ui.data.uploads import bound, choose, option

_MOST_LEVELS = 50
_LONGEST_SLOT = 40
_WITH_CLASSES = ("positive", "negative", "compare", "dropped_samples")
_WITH_TIME = ("start", "follow_up", "dropped_samples")


def design_controls(reading: Reading) -> None:
    sheet, kind = reading.outcome_sheet, _kind(reading)
    if sheet is None:
        return
    counts = {} if kind == "continuous" else _classes(reading, sheet)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="design"):
        if kind == "survival":
            _survival(reading, sheet, counts)
        else:
            _response(reading, kind, counts)
            _comparison(reading, counts)
        _samples(reading)
        _blocks(reading)
        _covariates(reading)


@contextmanager
def _slot(reading: Reading, words: str, shown: str, name: str, part: Part) -> Iterator[None]:
    """Some words of the sentence, and the button that holds their choice."""
    is_guess = part in reading.design.guesses
    shown = shown if len(shown) <= _LONGEST_SLOT else f"{shown[: _LONGEST_SLOT - 1]}…"
    label = escape_markdown(shown) + " :orange-badge[guess]" * is_guess
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content"):
        st.markdown(words, width="content")
        help = "PKB guessed this. Click to change it." if is_guess else "Click to change this."
        with st.popover(label, help=help, key=f"data_slot_{name}"):
            yield


def _kind(reading: Reading) -> str | None:
    options, columns = reading.options, reading.columns
    if options.outcome_type:
        return options.outcome_type
    if reading.labelled:
        return reading.labelled.coding.kind
    if options.time or options.event or (columns and columns.event):
        return "survival"
    return "binary" if getattr(reading.error, "option", None) == "positive" else None


def _classes(reading: Reading, sheet: SampleSheet) -> dict[str, int]:
    if (columns := reading.columns) is None:
        return {}
    cells = sheet.column(columns.event or columns.names[0])
    joined = (reading.joined or {}).values()
    counts = count_levels([next((cells[x] for x in own if level(cells[x])), "") for own in joined])
    return {x: counts[x] for x in natural_order(counts)} if len(counts) <= _MOST_LEVELS else {}


def _response(reading: Reading, kind: str | None, counts: dict[str, int]) -> None:
    response = (reading.columns or reading.options).response
    names = dict.fromkeys(name for sheet in reading.sheets[::-1] for name in sheet.variables)
    with _slot(reading, "By" if counts else "Predict", response or "…", "outcome", "outcome"):
        help = "The column that holds the classes or the measurement."
        binding = option("response", response, "outcome_type", *_WITH_CLASSES)
        pick("Outcome column", list(names), help, binding | {"width": PANEL})
        kind_choice(kind, response)


def _survival(reading: Reading, sheet: SampleSheet, counts: dict[str, int]) -> None:
    known = reading.columns or reading.options
    with _slot(reading, "Follow", known.time or "…", "outcome", "outcome"):
        # A guessed event column follows the time column, and its coding must not carry over.
        follows = [] if reading.options.event else ["event_value"]
        help = "The time to the event, or else to the last visit. Any unit will do."
        binding = option("time", known.time, *follows, *_WITH_TIME)
        pick("Time column", sheet.variables, help, binding | {"width": PANEL})
        time_choices(reading, sheet)
        kind_choice("survival", None)
    asked = reading.labelled.coding.positive if reading.labelled else reading.options.event_value
    chosen = [value for value in asked or () if value in counts]
    others = [value for value in counts if value not in chosen]

    def change(values: list[str]) -> None:
        choose(event_value=(others if len(counts) == 2 and chosen else values) or None)

    shown = f"{known.event} is {' or '.join(chosen) or '…'}" if known.event else "…"
    with _slot(reading, "until", shown, "event", "direction"):
        help = "The column that says whether the event, such as death or relapse, happened."
        binding = option("event", known.event, "event_value", "dropped_samples")
        pick("Event column", sheet.variables, help, binding | {"width": PANEL})
        help = "Other values count as censored, with no event so far, unless they mean unknown."
        label = "Value that means the event happened"
        counted_choice(label, counts, help, bound("events", chosen, change))
    if chosen and others:
        _swap(event_value=others)


def _comparison(reading: Reading, counts: dict[str, int]) -> None:
    if not counts:
        return
    options, is_each = reading.options, reading.options.compare is not None
    known = reading.labelled.coding if reading.labelled and not is_each else options
    positive = [EACH_CLASS] if is_each else [x for x in known.positive or () if x in counts]
    negative = [value for value in known.negative or () if value in counts]
    is_rest = len(negative) > 1 and len(positive) + len(negative) == len(counts)
    named = [] if is_rest and not options.negative else negative

    def settle(first: list[str], second: list[str]) -> None:
        if len(counts) == 2 and positive and not is_each:
            first, second = negative, positive
        each = EACH_CLASS in first
        choose(
            compare="all" if each else None,
            positive=None if each else first or None,
            negative=(second[-1:] if each else second) or None,
            dropped_samples=None,
        )

    def change_first(values: list[str]) -> None:
        classes = [value for value in values if value != EACH_CLASS]
        values = [EACH_CLASS] if EACH_CLASS in values and not is_each else classes
        settle(values, [value for value in options.negative or () if value not in values])

    def change_second(values: list[str]) -> None:
        values = [value for value in values if not (is_each and value in named)]
        settle([value for value in positive if value not in values], values)

    shown = "each class in turn" if is_each else " or ".join(positive) or "…"
    with _slot(reading, "compare", shown, "positive", "direction"):
        choices = counts | dict.fromkeys([EACH_CLASS] if len(counts) > 2 else [], 0)
        help = "Higher scores, and “up”, will mean this class. Several count as one."
        counted_choice("Class", choices, help, bound("positive", positive, change_first))
    if positive and negative and not is_each:
        _swap(positive=negative, negative=positive)
    with _slot(reading, "against", " or ".join(named) or "the rest", "negative", "direction"):
        help = "With none chosen, all other classes. Samples on neither side are left out."
        counted_choice("Reference", counts, help, bound("negative", named, change_second))


def _swap(**choices: Sequence[str]) -> None:
    st.button(
        ":material/swap_horiz:",
        key="data_swap",
        type="tertiary",
        help="Swap the direction.",
        on_click=lambda: choose(**choices),
    )


def _samples(reading: Reading) -> None:
    kept, total = len(reading.design.samples), reading.design.n_measured
    shown = f"all {total:,} samples" if kept == total else f"{kept:,} of {total:,} samples"
    with _slot(reading, "in", shown, "samples", "samples"):
        subgroup_choice(reading)


def _blocks(reading: Reading) -> None:
    assert reading.annotations is not None
    column = reading.labelled.patients.column if reading.labelled else reading.options.group
    with _slot(reading, "within", column or "no pairs", "groups", "groups"):
        pick(
            "Pair or patient column",
            {"": "None"} | {name: name for name in reading.annotations.names},
            "The patient, donor, cell line or pair. Samples that share a value here are never "
            "separated into training and held-out samples. Where they differ in outcome, they "
            "are compared with each other.",
            option("group", column or "", "visit") | {"width": PANEL},
        )
        if column and reading.dataset:
            is_stated = bool(reading.options.group)
            st.toggle(
                f"Keep every sample of each {reading.dataset.group_noun}",
                help="Otherwise one sample may stand for those that share it and an outcome.",
                **bound("keep_all", is_stated, lambda on: choose(group=column if on else None)),
            )


def _covariates(reading: Reading) -> None:
    if reading.offer is None or reading.offer.columns.columns.empty:
        return
    offered = list(reading.offer.columns.columns)
    asked = reading.options.covariates or () if reading.covariates is None else reading.covariates
    used = [name for name in offered if name in asked]
    with _slot(reading, "allowing for", ", ".join(used) or "nothing", "covariates", "covariates"):
        help = (
            "Use only what was known when the samples were taken. Anything recorded later gives "
            "the outcome away. The Covariates tab says why some are off."
        )
        counted_choice("Covariates", dict.fromkeys(offered, 0), help, option("covariates", used))
