"""Finds each sample's study, batch or site, and checks whether it goes with the outcome."""

from collections.abc import Sequence

import pandas as pd

from pkb.cohort.outcome import Outcome
from pkb.io.covariates.strength import share_explained
from pkb.io.files.cells import plain_name
from pkb.io.report import Log, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.vocabulary import samples as words

NOT_GIVEN = "not given"
_CONFOUNDED_SHARE = 0.05
_CONFOUNDED_P = 0.01


def read_batches(
    annotations: Annotations, samples: Sequence[str], asked: str | None, without: Sequence[str]
) -> pd.Series | None:
    """Text for each sample, named after its column. `asked` is "" for no batches."""
    if asked == "":
        return None
    if asked:
        column: str | None = annotations.require(asked, "batch (--batch)")
    else:
        column = _recognise(annotations, samples, without)
    if column is None:
        return None
    values = annotations.values(column, samples)
    cells = [values.get(sample, NOT_GIVEN) for sample in samples]
    return pd.Series(cells, pd.Index(samples, name="sample"), dtype=object, name=column)


def _recognise(
    annotations: Annotations, samples: Sequence[str], without: Sequence[str]
) -> str | None:
    for pattern in words.BATCH:
        for name in annotations.names:
            if name in without or not pattern.fullmatch(plain_name(name)):
                continue
            values = annotations.values(name, samples)
            levels = set(values.values())
            in_body = sum(bool(words.BODY_SITE.search(plain_name(x))) for x in levels)
            is_anatomy = "site" in plain_name(name) and 2 * in_body >= len(levels)
            if 1 < len(levels) <= len(values) / 3 and not is_anatomy:
                return name
    return None


def report_batches(batches: pd.Series, outcome: Outcome, log: Log) -> None:
    name, counts = quote(str(batches.name)), batches.value_counts().sort_index()
    sizes = (f"{batch}: {count:,}" for batch, count in counts.items())
    log.add_list("info", f"The samples come in batches, by {name}", sizes)
    share, p = share_explained(batches, outcome)
    if share >= _CONFOUNDED_SHARE and p < _CONFOUNDED_P:
        log.add(
            "warning",
            f"The outcome is confounded with {name}: the batch alone explains {share:.0%} of its "
            "variation. Genes that only differ between batches will seem to predict it, unless "
            f"{name} is a covariate or the genes are centred within batches.",
        )
