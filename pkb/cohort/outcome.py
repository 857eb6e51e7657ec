"""What is to be predicted."""

from dataclasses import dataclass, replace
from typing import Literal

from pkb.engine.arrays import Flags, Floats, Indices
from pkb.engine.likelihood.losses import CoxLoss, LogisticLoss, Loss, SquaredLoss

OutcomeKind = Literal["binary", "continuous", "survival"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """One outcome per sample, none missing.

    `values` holds 0 or 1 (1 is the positive class), the measurement, or the follow-up time.
    `event` is set for survival alone, and `classes` (negative, positive) for binary alone.
    `time_unit` is days, weeks, months or years, where the file says so.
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

    def loss(self) -> Loss:
        if self.event is not None:
            return CoxLoss(self.values, self.event)
        return LogisticLoss(self.values) if self.kind == "binary" else SquaredLoss(self.values)
