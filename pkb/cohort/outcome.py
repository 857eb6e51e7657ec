"""What is to be predicted."""

from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np

from pkb.cohort.kinds import OutcomeKind as OutcomeKind
from pkb.cohort.kinds import Words, class_name, words_for
from pkb.engine.arrays import Flags, Floats, Indices
from pkb.engine.likelihood.losses import CoxLoss, LogisticLoss, Loss, SquaredLoss
from pkb.text import count_of, short_repr


@dataclass(frozen=True, eq=False)
class Outcome:
    """One outcome per sample, none missing.

    Attributes
    ----------
    kind : str
        "binary", "continuous" or "survival".
    values : array
        0 or 1 (1 is the positive class), the measurement, or the follow-up time.
    event : array or None
        For survival alone, whether it happened.
    classes : tuple or None
        For binary alone, the negative class and the positive.
    time_unit : str or None
        Days, weeks, months or years, where the file says so.

    Examples
    --------
    >>> y = data.outcome.values
    """

    kind: OutcomeKind
    values: Floats
    event: Flags | None = None
    name: str = "outcome"
    classes: tuple[str, str] | None = None
    time_unit: str | None = None

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Indices) -> "Outcome":
        event = None if self.event is None else self.event[rows]
        return replace(self, values=self.values[rows], event=event)

    @property
    def labels(self) -> tuple[str, str]:
        """Negative and positive, as the file has them."""
        return self.classes or ("0", "1")

    @property
    def class_names(self) -> tuple[str, str]:
        """Negative and positive, for people."""
        negative, positive = (class_name(self.name, label) for label in self.labels)
        return negative, positive

    @property
    def words(self) -> Words:
        return words_for(self.kind, self.name, self.labels[1])

    def informative(self) -> dict[str, Flags]:
        """The sorts of sample that a fit needs, by name. The scarcest limits its precision."""
        match self.kind:
            case "binary":
                names = (f"samples of class '{label}'" for label in self.labels)
                return {name: self.values == value for value, name in enumerate(names)}
            case "continuous":
                return {"samples": np.ones(len(self), dtype=bool)}
            case "survival":
                return {"events": np.asarray(self.event)}
            case _:
                assert_never(self.kind)

    def loss(self) -> Loss:
        match self.kind:
            case "binary":
                return LogisticLoss(self.values)
            case "continuous":
                return SquaredLoss(self.values)
            case "survival":
                return CoxLoss(self.values, np.asarray(self.event))
            case _:
                assert_never(self.kind)

    def __repr__(self) -> str:
        return short_repr(self, self.name, self.kind, count_of(len(self), "sample"))
