"""Notices when one id is given to several people, as where each centre counts from 1."""

from collections.abc import Hashable, Mapping

import pandas as pd

from pkb.cohort.design import compared_within
from pkb.io.files.cells import is_number, plain_name, to_number
from pkb.io.report import Log, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.vocabulary import samples as words

# Of the variance of sex or age, the share within ids: 0 for one person, and 1 for strangers.
_STRANGERS = 0.4
# A few ages are an experiment's time points.
_FEWEST_AGES = 9


def without_strangers(
    labels: dict[str, str],
    column: str,
    outcomes: Mapping[str, Hashable],
    annotations: Annotations,
    log: Log,
) -> dict[str, str] | None:
    """Better labels, which are still too doubtful to leave a sample out by; None without doubt."""
    batches = [name for name in annotations.names if words.is_batch(plain_name(name))]
    nested = {name: _within(labels, annotations.values(name, labels)) for name in batches}
    fact = _disagreement(labels, annotations)
    centres = (name for name in batches if _is_at_several(labels, nested[name], name, annotations))
    if not (differing := fact or next(centres, None)):
        return None
    trouble = f"Samples that share a {quote(column)} differ in {quote(differing)} as strangers do"
    undo = f"If each {quote(column)} is one individual after all, say so (--group)."
    # Strangers would differ in outcome too. To part one patient's samples would flatter a score.
    own_outcomes = [outcomes[sample] for sample in labels]
    can_part = len(set(own_outcomes)) == 1 or compared_within(own_outcomes, labels.values()).any()
    for name, own in nested.items() if fact and can_part else ():
        if not _disagreement(own, annotations):
            log.add("warning", f"{trouble}, so each {quote(name)} has its own numbers. {undo}")
            return own
    if can_part and words.SEX.fullmatch(plain_name(differing)):
        log.add("warning", f"{trouble}, so they are taken to be unrelated. {undo}")
        return {}
    # People also age, and move, between their samples.
    log.add("warning", f'{trouble}, so all are kept. If they are unrelated, say so (--group "").')
    return labels


def _within(labels: Mapping[str, str], centres: Mapping[str, str]) -> dict[str, str]:
    return {x: f"{centres.get(x, '')} {label}".strip() for x, label in labels.items()}


def _is_at_several(
    labels: Mapping[str, str], nested: Mapping[str, str], name: str, annotations: Annotations
) -> bool:
    """Whether ids are often found at more than one centre. A site may also be an organ."""
    places = set(annotations.values(name, labels).values())
    is_anatomy = any(words.BODY_SITE.search(plain_name(place)) for place in places)
    is_often = len(set(nested.values())) > 1.5 * len(set(labels.values()))
    return bool(words.CENTRE.search(plain_name(name))) and is_often and not is_anatomy


def _disagreement(labels: Mapping[str, str], annotations: Annotations) -> str | None:
    """A column of sex, or else of age, in which the samples of one label differ."""
    for pattern in (words.SEX, words.AGE):
        for name in (name for name in annotations.names if pattern.fullmatch(plain_name(name))):
            cells = annotations.values(name, labels)
            if pattern is words.SEX:
                cells = {x: str(int(cell[0].lower() in "m1")) for x, cell in cells.items()}
            numbers = {x: to_number(cell) for x, cell in cells.items() if is_number(cell)}
            values = pd.Series(numbers, dtype=float)
            within = values.groupby(values.index.map(labels)).var().dropna()
            is_telling = pattern is words.SEX or values.nunique() >= _FEWEST_AGES
            if is_telling and (within > 0).sum() > 1 and within.mean() > _STRANGERS * values.var():
                return name
    return None
