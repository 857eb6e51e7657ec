"""Finds the samples of one patient or block, which must not be on both sides of a split."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from pkb.errors import PKBError
from pkb.io.files.cells import plain_name
from pkb.io.options import AmbiguityError, ReadOptions
from pkb.io.report import Log, examples, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.ids import patient_of, tissue_rank
from pkb.io.samples.visits import Visits, find_visits, split_name, visit_order
from pkb.io.vocabulary import samples as words

_FEWEST_PATIENTS = 3
_FEWEST_OTHERS = 8
_USUAL_SAMPLES = 4
_MOST_SAMPLES = 20
# Larger blocks are few, and as a covariate they leave samples to hold out.
_MOST_IN_A_BLOCK = 12


@dataclass(frozen=True)
class Patients:
    """`of` gives every kept sample its patient. `column` is None where sample ids name them.

    `further` are the samples that were left out, as another stands for their patient.
    """

    of: dict[str, str]
    column: str | None = None
    further: tuple[str, ...] = ()
    visits: Visits | None = None

    @property
    def share_samples(self) -> bool:
        return len(set(self.of.values())) < len(self.of)


def settle_patients(
    outcomes: Mapping[str, Hashable],
    annotations: Annotations,
    outcome_columns: Sequence[str],
    options: ReadOptions,
    log: Log,
    can_pair: bool,
) -> Patients:
    """Keeps one of a patient's samples that share an outcome, or all if `options.group` is set.

    With `can_pair`, outcomes can be compared within a patient, and a paired study keeps all too.
    """
    compared = outcomes if can_pair else dict.fromkeys(outcomes)
    samples = sorted(outcomes, key=tissue_rank)
    column, labels, is_sure = None, _from_barcodes(samples), True
    if options.group != "":
        column, listed, is_sure = _recognise(samples, compared, annotations, outcome_columns)
        labels = (listed or _from_names(samples)) | labels
    if options.group:
        column = annotations.require(options.group, "patient (--group)")
        labels = _merged(samples, _as_patients(annotations.values(column, samples)), labels)
    labels = _completed(samples, labels)
    patients = _by_patient(samples, labels)
    visits = find_visits(patients, annotations, [*outcome_columns, column or ""])
    further: list[str] = []
    if options.visit:
        further = _other_visits(samples, visits, options.visit, log)
        patients = _by_patient(sorted(set(samples) - set(further), key=tissue_rank), labels)
    is_paired = _is_paired({x: labels[x] for own in patients for x in own}, compared)
    if not options.group:
        patients = [own for own in patients if (is_sure and not is_paired) or patient_of(own[0])]
        by = options.by and annotations.require(options.by, "levels to compare (--by)")
        strata = annotations.values(by, samples) if by else {}
        distinct = {sample: (outcomes[sample], strata.get(sample)) for sample in samples}
        further += _further_samples(patients, distinct, visits, log)
    gone = set(further)
    kept = {sample: labels[sample] for sample in samples if sample not in gone}
    if is_paired:
        _report_pairs(kept, outcomes, column, log)
    else:
        _report(kept, column, None if options.visit else visits, log)
        if options.group is None:
            _suggest_pairs(samples, compared, annotations, outcome_columns, log)
    return Patients(kept, column, tuple(further), visits)


def find_patients(
    samples: Sequence[str], annotations: Annotations, asked: str | None
) -> tuple[str | None, dict[str, str]]:
    """The column, and every sample's patient, where no outcome is known."""
    if asked:
        column = annotations.require(asked, "patient (--group)")
        return column, _completed(samples, _as_patients(annotations.values(column, samples)))
    found, listed, _ = _recognise(samples, dict.fromkeys(samples), annotations, ())
    return found, _completed(samples, (listed or _from_names(samples)) | _from_barcodes(samples))


def _from_barcodes(samples: Iterable[str]) -> dict[str, str]:
    return {sample: patient for sample in samples if (patient := patient_of(sample))}


def _from_names(samples: Sequence[str]) -> dict[str, str]:
    """Names like Pt1_Pre and Pt1_On, where a patient has each visit once."""
    parts = {sample: split for sample in samples if (split := split_name(sample))}
    is_usual = 2 * len(parts) > len(samples) and len(set(parts.values())) > 0.9 * len(parts)
    patients = {sample: split[0] for sample, split in parts.items()}
    return patients if is_usual and len(set(patients.values())) >= _FEWEST_PATIENTS else {}


def _as_patients(values: Mapping[str, str]) -> dict[str, str]:
    return {sample: patient_of(value) or value for sample, value in values.items()}


def _compared_within(labels: Mapping[str, str], outcomes: Mapping[str, Hashable]) -> list[str]:
    """The samples whose patient has more than one outcome."""
    patients = _by_patient(labels, labels)
    return [x for own in patients if len({outcomes[sample] for sample in own}) > 1 for x in own]


def _is_paired(labels: Mapping[str, str], outcomes: Mapping[str, Hashable]) -> bool:
    return 2 * len(_compared_within(labels, outcomes)) > len(outcomes)


def _recognise(
    samples: Sequence[str],
    outcomes: Mapping[str, Hashable],
    annotations: Annotations,
    without: Sequence[str],
) -> tuple[str | None, dict[str, str], bool]:
    """Of the columns that name patients, the one that joins most samples; and if it is sure to."""
    found = {}
    for name in (name for name in annotations.names if name not in without):
        text = plain_name(name)
        is_named = bool(words.MODEL_SYSTEM.fullmatch(text) or words.PATIENT.fullmatch(text))
        is_sure = is_named or _holds_barcodes(name, samples, annotations)
        is_id = is_sure or bool(words.OTHER_ID.fullmatch(text))
        if not (is_id or words.BLOCK.fullmatch(text)):
            continue
        values = _as_patients(annotations.values(name, samples))
        n_patients = len(set(values.values()))
        if words.PLAIN_PATIENT.fullmatch(text):
            fewest = _FEWEST_PATIENTS
        else:
            fewest = max(
                _FEWEST_OTHERS, len(values) // (_MOST_SAMPLES if is_sure else _USUAL_SAMPLES)
            )
        n_joined = len(values) - n_patients
        is_small = n_patients > 1 and len(values) <= _MOST_IN_A_BLOCK * n_patients
        is_block = is_small and _is_paired(values, outcomes)
        if is_block or (is_id and n_patients >= fewest and (n_joined or is_named)):
            found[name] = (is_sure, n_joined, is_named), values
    best = max(found, key=lambda name: found[name][0], default=None)
    return (None, {}, True) if best is None else (best, found[best][1], found[best][0][0])


def _holds_barcodes(name: str, samples: Sequence[str], annotations: Annotations) -> bool:
    return any(map(patient_of, annotations.values(name, samples[:3]).values()))


def _merged(
    samples: Sequence[str], groups: Mapping[str, str], patients: Mapping[str, str]
) -> dict[str, str]:
    """The groups, joined wherever a patient has samples in two of them."""
    labels = _completed(samples, groups)
    for own in _by_patient([sample for sample in samples if sample in patients], patients):
        if len(joined := {labels[sample] for sample in own}) > 1:
            labels = {x: min(joined) if label in joined else label for x, label in labels.items()}
    return labels


def _completed(samples: Sequence[str], labels: Mapping[str, str]) -> dict[str, str]:
    """A sample whose patient is not given stands alone."""
    taken = set(labels.values())
    return {x: labels.get(x) or (f"sample {x}" if x in taken else x) for x in samples}


def _by_patient(samples: Iterable[str], labels: Mapping[str, str]) -> list[list[str]]:
    patients = defaultdict(list)
    for sample in samples:
        patients[labels[sample]].append(sample)
    return list(patients.values())


def _other_visits(samples: Sequence[str], visits: Visits | None, asked: str, log: Log) -> list[str]:
    if visits is None:
        raise PKBError(
            f"The visit {quote(asked)} was asked for (--visit), but no patient has samples from "
            "several visits. Leave the visit out, or name the patient column (--group)."
        )
    others = [x for x in samples if visits.of.get(x, "").casefold() != asked.strip().casefold()]
    if len(others) == len(samples):
        known = examples(sorted(set(visits.of.values())), 10)
        raise PKBError(f"No sample is from the visit {quote(asked)}. Choose among {known}.")
    log.add_list("repair", f"Samples from visits other than {quote(asked)} were left out", others)
    return others


def _further_samples(
    patients: Sequence[Sequence[str]],
    outcomes: Mapping[str, Hashable],
    visits: Visits | None,
    log: Log,
) -> list[str]:
    further: list[str] = []
    for own in patients:
        if patient_of(own[0]):
            further += own[1:]
        elif len({outcomes[sample] for sample in own}) == 1:
            first = _earliest(own, visits)
            further += [sample for sample in own if sample != first]
    message = (
        "Further samples of a patient were left out, to keep each patient on one side of a split"
    )
    if visits and further:
        message += "; the earliest visit was kept"
    log.add_list("repair", message, sorted(further))
    return further


def _earliest(samples: Sequence[str], visits: Visits | None) -> str:
    known = [sample for sample in samples if visits and sample in visits.of]
    if visits is None or len({visits.of[sample] for sample in known}) < 2:
        return (known or samples)[0]
    orders = {sample: visit_order(visits.of[sample]) for sample in known}
    if None in orders.values() and -math.inf not in orders.values():
        counts = Counter(visits.of.values())
        raise AmbiguityError(
            f"Patients have samples from several visits ({quote(visits.column or 'their names')} "
            f"holds {examples(counts, 6)}), and it is not clear which came first. Which visit "
            "is to be used? A prediction should rest on samples taken before treatment.",
            "visit",
            counts,
            "--visit VALUE, or keep every sample with --group COLUMN",
        )
    return min(known, key=lambda x: math.inf if (order := orders[x]) is None else order)


def _report_pairs(
    kept: Mapping[str, str], outcomes: Mapping[str, Hashable], column: str | None, log: Log
) -> None:
    within = _compared_within(kept, outcomes)
    log.add_list(
        "info",
        f"Samples are compared within {quote(column) if column else 'the patients in their names'}"
        ", whose own levels are removed and who stay whole in every split. If the samples are "
        'unrelated, say so (--group "")',
        sorted({kept[sample] for sample in within}),
    )
    log.add_list(
        "info",
        "Samples without a partner of another outcome are compared only with each other",
        sorted(set(kept) - set(within)),
    )


def _suggest_pairs(
    samples: Sequence[str],
    outcomes: Mapping[str, Hashable],
    annotations: Annotations,
    without: Sequence[str],
    log: Log,
) -> None:
    """Replicates that were merely numbered look the same as pairs, so the user has to say."""
    classes = len(set(outcomes.values()))
    for name in (name for name in annotations.names if name not in without and classes == 2):
        values = annotations.values(name, samples)
        is_twice = 2 * len(set(values.values())) == len(samples)
        if is_twice and len(_compared_within(values, outcomes)) == len(samples):
            log.add(
                "warning",
                f"Each value of {quote(name)} has one sample of each class. If those are pairs, "
                "from one donor or one day, name the column (--group) to compare within them.",
            )


def _report(kept: Mapping[str, str], column: str | None, visits: Visits | None, log: Log) -> None:
    sizes = Counter(kept.values())
    shared = sorted(sample for sample, patient in kept.items() if sizes[patient] > 1)
    source = quote(column) if column else "their names"
    log.add_list(
        "info",
        f"By {source}, the {len(kept):,} samples come from {len(sizes):,} patients. Those of one "
        "patient are all kept, though they may differ in outcome, and stay together in every split",
        shared,
    )
    if visits:
        orders = {x: visit_order(visits.of[x]) for x in kept if x in visits.of}
        if -math.inf in map(visit_order, set(visits.of.values())):
            log.add_list(
                "warning",
                "Samples taken after the baseline are used, and may show the outcome rather than "
                "predict it. Choose one visit (--visit) to leave them out",
                sorted(sample for sample, order in orders.items() if order != -math.inf),
            )
