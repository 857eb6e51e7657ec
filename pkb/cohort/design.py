"""What a study means: which samples, which outcome, which way round, within what, given what."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from pkb.cohort.conditions import Condition
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Flags
from pkb.engine.blocks import varies_within
from pkb.text import count_of, join_words

Part = Literal["outcome", "direction", "samples", "groups", "covariates"]
Basis = Literal["stated", "certain", "guess"]

_GROUP_NOUNS = {
    **{noun: noun for noun in ("patient", "donor", "subject", "participant", "volunteer")},
    **{noun: rf"\b{noun}" for noun in ("individual", "pair", "litter", "organoid", "day")},
    "animal": r"animal|mouse|mice|\brat\b",
    "cell line": r"cell ?line",
}
_SAYS_LITTLE = re.compile(r"[\d.+-]+|.|yes|no|true|false|(pos|neg)(\w*tive)?|high|low", re.I)
MOST_LEVELS = 60
"""Between which effects can be compared."""
_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class Design:
    """The reader proposes one, and a `Dataset` has one. None is what is not known yet.

    samples: those that are in, of the `n_measured` that the expression file has.
    where: the conditions of the subgroup.
    outcome, classes, reference, groups, by: as in `Dataset`, for these samples.
    bases: for each part that is settled, whether the user stated it, or else how sure it is.
    """

    samples: tuple[str, ...] = ()
    n_measured: int = 0
    where: tuple[str, ...] = ()
    outcome: Outcome | None = None
    classes: pd.Series | None = None
    reference: str | None = None
    groups: pd.Series | None = None
    covariates: tuple[str, ...] | None = None
    by: str | None = None
    bases: Mapping[Part, Basis] = field(default_factory=dict)

    @property
    def guesses(self) -> list[Part]:
        return [part for part, basis in self.bases.items() if basis == "guess"]

    @property
    def sentence(self) -> str:
        """As in "IFNg against naive, in 12 of 24 samples, within 6 donors, allowing for age.\""""
        return ", ".join(filter(None, self.phrases.values())) + "."

    @property
    def phrases(self) -> dict[Part, str]:
        """The sentence's pieces, some empty. That of the outcome gives the direction too."""
        return {
            "outcome": self._outcome_phrase(),
            "samples": self._samples_phrase(),
            "groups": self._groups_phrase(),
            "covariates": self._covariates_phrase(),
        }

    def record(self) -> dict[str, Any]:
        """For `Dataset.reading`: what the dataset's own tables cannot show."""
        return {"where": list(self.where), "n_measured": self.n_measured, "bases": dict(self.bases)}

    def _outcome_phrase(self) -> str:
        outcome = self.outcome
        if outcome is None:
            return "An outcome yet to be chosen"
        if self.classes is not None:
            count = len(self.classes.cat.categories) - (self.reference is not None)
            compared = f"Each of {count} classes" if count > 1 else "The other class"
            return f"{compared} of {outcome.name} against {self.reference or 'the rest'}"
        if outcome.event is not None:
            return f"Survival ({outcome.name}) with {count_of(int(outcome.event.sum()), 'event')}"
        if outcome.kind == "binary":
            negative, positive = outcome.labels
            column = f"{outcome.name} " if _SAYS_LITTLE.fullmatch(positive) else ""
            return f"{column}{positive} against {negative}"
        return f"{outcome.name} as a measurement"

    def _samples_phrase(self) -> str:
        n, total = len(self.samples), max(self.n_measured, len(self.samples))
        phrase = f"in {f'{n:,} of ' * (n < total)}{count_of(total, 'sample')}" * bool(total)
        # Conditions that only pick the two classes would say them twice.
        said = self.outcome.name if self.outcome and self.outcome.kind == "binary" else None
        shown = (
            x
            for x in map(Condition.parse, self.where)
            if x.column != said or self.classes is not None
        )
        conditions = " and ".join(condition.words for condition in shown)
        return f"{phrase} where {conditions}".lstrip() if conditions else phrase

    def _groups_phrase(self) -> str:
        groups, outcome = self.groups, self.outcome
        if groups is None or groups.is_unique or outcome is None:
            return ""
        values = outcome.values if self.classes is None else self.classes
        if outcome.event is None and is_paired(values, groups):
            blocks = groups[compared_within(values, groups)].nunique()
            return f"within {count_of(blocks, group_noun(groups, True))}"
        return f"from {count_of(groups.nunique(), group_noun(groups, False))}"

    def _covariates_phrase(self) -> str:
        names = [name for name in self.covariates or () if name != self.by]
        phrases = [f"allowing for {_listed(names)}"] if names else []
        return ", ".join(phrases + [f"with effects compared by {self.by}"] * bool(self.by))


def compared_within(outcomes: Iterable[Hashable], groups: Iterable[Hashable]) -> Flags:
    """For each sample, whether its group holds more than one outcome."""
    values, blocks = (pd.factorize(pd.Series(list(x), dtype=object))[0] for x in (outcomes, groups))
    return varies_within(values.astype(np.float64), blocks)


def is_paired(outcomes: Iterable[Hashable], groups: Iterable[Hashable]) -> bool:
    """Whether most samples are compared within their pair or block."""
    is_within = compared_within(outcomes, groups)
    return 2 * int(is_within.sum()) > len(is_within)


def group_noun(groups: pd.Series, are_paired: bool) -> str:
    """What sentences call one group: its column's own word, such as "donor", if it has one."""
    words = re.sub(r"[\W_]+", " ", str(groups.name or "patient").casefold())
    for noun, pattern in _GROUP_NOUNS.items():
        if re.search(pattern, words):
            return noun
    if not are_paired:
        return "line" if "line" in words.split() else "patient"
    return "pair" if groups.value_counts().max() == 2 else "block"


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"]
    return join_words(names)
