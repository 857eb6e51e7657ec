"""Choosing which samples are in, with the counts as they change."""

from collections.abc import Iterable, Sequence
from typing import Any

import streamlit as st

from pkb.cohort.conditions import Condition
from pkb.errors import PKBError
from pkb.io.files.cells import is_number, to_number
from pkb.io.outcomes.values import count_levels, natural_order
from pkb.io.reader import Reading
from pkb.io.samples.subgroup import SAMPLE
from pkb.text import escape_markdown
from pkb.ui.data.uploads import bound, choose, uploads

PANEL = 380
_MOST_TICKS = 12
_MISSING = "NA"


def conditions() -> list[Condition]:
    return [Condition.parse(text) for text in uploads().options.where]


def restrict(column: str, new: Iterable[Condition]) -> None:
    """These conditions take the place of the column's own."""
    choose(where=[*(x for x in conditions() if x.column != column), *new], dropped_samples=None)


def subgroup_choice(reading: Reading) -> None:
    assert reading.annotations is not None
    for name in dict.fromkeys(x.column for x in conditions()):
        words = " and ".join(x.words for x in conditions() if x.column == name)
        st.button(
            escape_markdown(words),
            icon=":material/close:",
            key=f"data_loosen_{name}",
            help="Drop this condition.",
            on_click=restrict,
            args=(name, ()),
        )
    column = st.selectbox(
        "Only some samples, by",
        [name for name in reading.annotations.names if name != SAMPLE],
        None,
        key="data_subgroup",
        placeholder="Choose a column",
        help="Single samples are left out in the Samples tab.",
        width=PANEL,
    )
    if column is None:
        return
    samples = _meeting(reading, [x for x in conditions() if x.column != column])
    cells = list(reading.annotations.values(column, samples).values())
    counts = count_levels(cells)
    if len(counts) > _MOST_TICKS and 2 * sum(map(is_number, counts)) > len(counts):
        _limits(column)
        return
    counts = {value: counts[value] for value in natural_order(counts)}
    counts |= {_MISSING: len(samples) - len(cells)} if len(cells) < len(samples) else {}
    _values(column, counts)


def _meeting(reading: Reading, where: Sequence[Condition]) -> tuple[str, ...]:
    try:
        return reading.samples_where(map(str, where))
    except PKBError:  # The page shows the reader's own message.
        return ()


def _values(column: str, counts: dict[str, int]) -> None:
    asked = next((x.values for x in conditions() if (x.column, x.operator) == (column, "=")), ())
    kept = [value for value in asked if value in counts]

    def keep(values: list[str]) -> None:
        restrict(column, [Condition(column, "=", tuple(values))] if values else [])

    help = "Samples with any of the chosen values stay. With none chosen, all do. NA is unknown."
    counted_choice("Keep", counts, help, bound(f"keep_{column}", kept, keep))


def counted_choice(label: str, counts: dict[str, int], help: str, binding: dict[str, Any]) -> None:
    """Several of some values, each shown with its number of samples unless that is 0."""
    names = {value: f"{value} ({count:,})" if count else value for value, count in counts.items()}
    shared: dict[str, Any] = binding | {"help": help, "width": PANEL}
    if len(counts) > _MOST_TICKS:
        st.multiselect(
            label, list(counts), format_func=names.__getitem__, select_all=False, **shared
        )
    elif counts:
        names = {value: escape_markdown(name) for value, name in names.items()}
        st.pills(
            label, list(counts), selection_mode="multi", format_func=names.__getitem__, **shared
        )


def _limits(column: str) -> None:
    own = {x.operator: x for x in conditions() if x.column == column}

    def limit(label: str, operator: str) -> None:
        def change(number: float | None) -> None:
            new = [] if number is None else [Condition(column, operator, (f"{number:.10g}",))]
            restrict(column, [*(x for x in own.values() if x.operator != operator), *new])

        value = to_number(own[operator].values[0]) if operator in own else None
        help = "Samples without a value are left out too."
        binding = bound(f"limit_{operator}", value, change)
        st.number_input(label, value=None, format="%g", help=help, width=150, **binding)

    with st.container(horizontal=True):
        limit("At least", ">=")
        limit("At most", "<=")
