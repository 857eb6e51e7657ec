"""The last check, whatever the format: did reading lose samples in a way that biases the rest?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.io.options import AmbiguityError, ReadOptions
from pkb.io.report import Log, quote

_FEWEST_LOST = 4
_LARGE_SHARE = 1 / 3
# Someone who names the columns is likelier to know their gaps.
_MOST = 1 / 2
# The difference between the two sides' shares lost, and the p-value that makes it count.
_UNEVEN = ((0.2, 0.05), (0.1, 0.001))


@dataclass(frozen=True)
class LeftOut:
    """Samples left out for one reason. `sides` has each one's class or event: 1, 0 or NaN.

    `may_be_meant` where the files may just cover different samples.
    """

    reason: str
    sides: Floats
    may_be_meant: bool = False


def check_losses(
    outcome: Outcome, losses: Sequence[LeftOut], options: ReadOptions, log: Log
) -> None:
    """Asks, unless the answer was given already; then it warns."""
    losses = [loss for loss in losses if len(loss.sides)]
    trouble = _trouble(outcome, losses, options)
    if trouble is None:
        return
    reasons = "; ".join(f"{len(loss.sides):,} {loss.reason}" for loss in losses)
    trouble += f" ({reasons})." if reasons else "."
    # Flags that leave nothing to guess are obeyed, so a script gets the dataset it always did.
    is_spelled_out = (options.response and options.positive) or (
        options.event_value and (not losses or (options.time and options.event))
    )
    if options.dropped_samples == "accept" or is_spelled_out:
        log.add("warning", f"{trouble[0].upper()}{trouble[1:]} The rest may give a biased result.")
        return
    advice = "Check the outcome's columns and the sample ids"
    if outcome.event is not None:
        advice = (
            "Check the time and event columns and the sample ids. Censored samples need a status "
            "too, and a time, which may be in a column of its own (--follow-up)"
        )
    raise AmbiguityError(
        f"{log.file}: {trouble} That can bias the result. {advice}. Or are the remaining "
        f"{len(outcome):,} samples the ones that you mean?",
        "dropped_samples",
        ("accept",),
    )


def _trouble(outcome: Outcome, losses: Sequence[LeftOut], options: ReadOptions) -> str | None:
    lost = np.array([side for loss in losses for side in loss.sides], dtype=float)
    total = len(outcome) + len(lost)
    if outcome.event is not None and outcome.event.all():
        return f"all {len(outcome):,} usable samples had the event, and no one is censored"
    if len(lost) < _FEWEST_LOST:
        return None
    if outcome.kind != "continuous":
        kept = outcome.values if outcome.event is None else outcome.event
        counts = {side: (np.sum(lost == side), np.sum(kept == side)) for side in (0, 1)}
        if _is_uneven(counts):
            labels = ("censored samples", "samples with an event")
            if outcome.classes:
                labels = (
                    f"of class {quote(outcome.classes[0])}",
                    f"of {quote(outcome.classes[1])}",
                )
            first, second = (f"{n:,} of {n + k:,} {labels[i]}" for i, (n, k) in counts.items())
            return f"reading left out {first}, but {second}"
    is_named = options.response or (options.time and options.event)
    unmeant = 0 if is_named else sum(len(x.sides) for x in losses if not x.may_be_meant)
    if len(lost) > total * _MOST or unmeant > total * _LARGE_SHARE:
        return f"reading left out {len(lost):,} of {total:,} samples"
    return None


def _is_uneven(counts: Mapping[int, tuple[int, int]]) -> bool:
    """`counts` has the numbers lost and kept on each side."""
    table = np.array(list(counts.values()))
    if table[:, 0].sum() < _FEWEST_LOST or not table.sum(axis=1).all():
        return False
    shares = table[:, 0] / table.sum(axis=1)
    gap = abs(shares[0] - shares[1])
    if gap < min(least for least, _ in _UNEVEN):
        return False
    from scipy.stats import fisher_exact  # slow to import

    p = fisher_exact(table, "greater" if shares[0] > shares[1] else "less").pvalue
    return any(gap >= least and p < level for least, level in _UNEVEN)
