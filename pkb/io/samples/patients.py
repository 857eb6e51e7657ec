"""Finds the samples of one patient or block, which must not be on both sides of a split."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from pkb.cohort.design import Basis, compared_within, is_paired
from pkb.io.files.cells import plain_name
from pkb.io.options import ReadOptions
from pkb.io.report import Log, quote
from pkb.io.samples import repeated
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.ids import patient_of, tissue_rank
from pkb.io.samples.roster import Roster
from pkb.io.samples.strangers import without_strangers
from pkb.io.samples.tissues import find_kinds, patients_in_names
from pkb.io.samples.visits import Visits, find_visits, split_name
from pkb.io.vocabulary import samples as words

_FEWEST_PATIENTS = 3
FEWEST_GROUPS = 8
_USUAL_SAMPLES = 4
_MOST_SAMPLES = 20
# Larger blocks are few, and as a covariate they leave samples to hold out.
MOST_IN_A_BLOCK = 12
_COUNTS = set(map(str, range(1000)))


@dataclass(frozen=True)
class Patients:
    """`of` gives samples their patient. `column` is None where sample ids name them.

    `are_people` where a value is known to be one person or animal, not a litter or a day.
    """

    of: dict[str, str]
    column: str | None = None
    basis: Basis = "certain"
    are_people: bool = True
    visits: Visits | None = None

    @property
    def share_samples(self) -> bool:
        return len(set(self.of.values())) < len(self.of)


def settle_patients(
    outcomes: Mapping[str, Hashable],
    annotations: Annotations,
    outcome_columns: Sequence[str],
    options: ReadOptions,
    roster: Roster,
    can_pair: bool,
) -> Patients:
    """Keeps one of a patient's samples that share an outcome, or all if `options.group` is set.

    With `can_pair`, outcomes can be compared within a patient, and a paired study keeps all too.
    """
    log, samples = roster.log, sorted(roster.samples, key=tissue_rank)
    compared = outcomes if can_pair else dict.fromkeys(outcomes)
    found = _find(samples, outcomes, annotations, outcome_columns, options.group, log, can_pair)
    by = options.by and annotations.require(options.by, "levels to compare (--by)")
    without = [*outcome_columns, found.column or "", by or ""]
    visits = find_visits(_by_patient(samples, found.of), annotations, without)
    if options.visit:
        repeated.keep_visit(visits, options.visit, roster)
    open_visits, samples = (
        None if options.visit else visits,
        sorted(roster.samples, key=tissue_rank),
    )
    patients, paired = _by_patient(samples, found.of), _is_paired(samples, found.of, compared)
    kinds = None if paired else find_kinds(patients, annotations, without)
    if not options.group:
        strata = annotations.values(by or "", samples)
        distinct = {sample: (outcomes[sample], strata.get(sample)) for sample in samples}
        repeated.keep_first_barcodes([x for x in patients if patient_of(x[0])], distinct, roster)
        if found.are_people and not paired:
            others = [own for own in patients if not patient_of(own[0])]
            repeated.keep_one_each(others, distinct, open_visits, kinds if others else None, roster)
    found = replace(found, of={x: found.of[x] for x in roster.samples}, visits=visits)
    if paired:
        _report_pairs(found, outcomes, log)
        return found
    if found.basis == "guess" and found.are_people:
        # Numbers that start anew are only a doubt where samples are compared within them.
        found = replace(found, basis="certain")
    repeated.report_mixture(_report_shared(found, log), roster.samples, open_visits, kinds, log)
    if options.group is None:
        _suggest_blocks(roster.samples, compared, annotations, without, log)
    return found


def find_patients(
    samples: Sequence[str], annotations: Annotations, asked: str | None
) -> tuple[str | None, dict[str, str]]:
    """The column, and every sample's patient, where no outcome is known."""
    if asked:
        column = annotations.require(asked, "patient (--group)")
        return column, _completed(samples, _as_patients(annotations.values(column, samples)))
    found = _find(samples, dict.fromkeys(samples), annotations, (), None, Log(""))
    return found.column, found.of


def _find(
    samples: Sequence[str],
    outcomes: Mapping[str, Hashable],
    annotations: Annotations,
    without: Sequence[str],
    asked: str | None,
    log: Log,
    can_pair: bool = False,
) -> Patients:
    compared = outcomes if can_pair else dict.fromkeys(outcomes)
    barcodes = {sample: patient for sample in samples if (patient := patient_of(sample))}
    if asked == "":
        return Patients(_completed(samples, barcodes), basis="stated")
    found = _recognise(samples, compared, annotations, without) or _from_names(samples, compared)
    if found.column and found.are_people:
        own_log = Log("") if asked else log
        labels = without_strangers(found.of, found.column, outcomes, annotations, own_log)
        if labels is not None:
            found = Patients(labels, found.column, "guess", are_people=False)
    if asked:
        column = annotations.require(asked, "patient (--group)")
        groups = _as_patients(annotations.values(column, samples))
        return Patients(_merged(samples, groups, found.of | barcodes), column, "stated")
    return replace(found, of=_completed(samples, found.of | barcodes))


def _from_names(samples: Sequence[str], outcomes: Mapping[str, Hashable]) -> Patients:
    """Names like Pt1_Pre and Pt1_On, where a patient has each visit once, or P1_N and P1_T."""
    parts = {sample: split for sample in samples if (split := split_name(sample))}
    is_usual = 2 * len(parts) > len(samples) and len(set(parts.values())) > 0.9 * len(parts)
    patients = {sample: split[0] for sample, split in parts.items()}
    if is_usual and len(set(patients.values())) >= _FEWEST_PATIENTS:
        return Patients(patients, basis="guess")
    patients = patients_in_names(samples)
    is_shared = len(set(patients.values())) < len(patients) and not _is_paired(
        samples, patients, outcomes
    )
    return Patients(patients if is_shared else {})


def _as_patients(values: Mapping[str, str]) -> dict[str, str]:
    return {sample: patient_of(value) or value for sample, value in values.items()}


def _is_paired(
    samples: Sequence[str], labels: Mapping[str, str], outcomes: Mapping[str, Hashable]
) -> bool:
    return is_paired(map(outcomes.get, samples), _completed(samples, labels).values())


def _recognise(
    samples: Sequence[str],
    outcomes: Mapping[str, Hashable],
    annotations: Annotations,
    without: Sequence[str],
) -> Patients | None:
    """Of the columns that name patients or blocks, the one that joins most samples."""
    found = []
    for name in (name for name in annotations.names if name not in without):
        text = plain_name(name)
        is_named = bool(words.MODEL_SYSTEM.fullmatch(text) or words.PATIENT.fullmatch(text))
        is_sure = is_named or any(map(patient_of, annotations.values(name, samples[:3]).values()))
        is_id = is_sure or bool(words.OTHER_ID.fullmatch(text))
        if not (is_id or words.BLOCK.fullmatch(text)):
            continue
        values = _as_patients(annotations.values(name, samples))
        n_patients = len(set(values.values()))
        fewest = max(FEWEST_GROUPS, len(values) // (_MOST_SAMPLES if is_sure else _USUAL_SAMPLES))
        fewest = _FEWEST_PATIENTS if words.PLAIN_PATIENT.fullmatch(text) else fewest
        n_joined = len(values) - n_patients
        is_small = n_patients > 1 and len(values) <= MOST_IN_A_BLOCK * n_patients
        is_block = is_small and _is_paired(samples, values, outcomes)
        if is_block or (is_id and n_patients >= fewest and (n_joined or is_named)):
            # Bare numbers may start anew in each class or centre.
            basis: Basis = "certain" if is_sure and set(values.values()) - _COUNTS else "guess"
            found.append(((is_sure, n_joined, is_named), Patients(values, name, basis, is_sure)))
    return max(found, key=lambda pair: pair[0])[1] if found else None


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


def _report_pairs(patients: Patients, outcomes: Mapping[str, Hashable], log: Log) -> None:
    labels = pd.Series(patients.of)
    is_within = compared_within(map(outcomes.get, labels.index), labels)
    source = quote(patients.column) if patients.column else "the patients in their names"
    log.add_list(
        "warning" if patients.basis == "guess" else "info",
        f"Samples are compared within {source}, whose own levels are removed and who stay whole in "
        'every split. If the samples are unrelated, say so (--group "")',
        sorted(set(labels[is_within])),
    )
    log.add_list(
        "info",
        "Samples without a partner of another outcome are compared only with each other",
        sorted(labels.index[~is_within]),
    )


def _report_shared(patients: Patients, log: Log) -> list[str]:
    """Returns the samples whose patient has others too."""
    sizes = Counter(patients.of.values())
    shared = sorted(sample for sample, patient in patients.of.items() if sizes[patient] > 1)
    log.add_list(
        "warning" if patients.basis == "guess" else "info",
        f"By {repeated.source_of(patients.column)}, the {len(patients.of):,} samples come from "
        f"{len(sizes):,} patients. Those of one patient are all kept, though they may differ in "
        'outcome, and stay together in every split. If they are unrelated, say so (--group "")',
        shared,
    )
    return shared


def _suggest_blocks(
    samples: Sequence[str],
    outcomes: Mapping[str, Hashable],
    annotations: Annotations,
    without: Sequence[str],
    log: Log,
) -> None:
    """Numbered replicates look the same as pairs, and few large blocks as a covariate."""
    n_classes = len({outcomes[sample] for sample in samples})
    for name in (name for name in annotations.names if name not in without):
        text, values = plain_name(name), annotations.values(name, samples)
        n_values = len(set(values.values()))
        is_named = any(
            x.fullmatch(text) for x in (words.PLAIN_PATIENT, words.MODEL_SYSTEM, words.BLOCK)
        )
        cells = {(value, outcomes[sample]) for sample, value in values.items()}
        if min(n_values, n_classes) > 1 and len(cells) == len(samples) == n_values * n_classes:
            found = f"Each value of {quote(name)} has one sample of each class"
        elif is_named and 1 < n_values < len(values):
            found = f"{quote(name)} has {n_values} values for {len(values):,} samples"
        else:
            continue
        log.add(
            "warning",
            f"{found}, yet the samples count as unrelated. If those of one value are from one "
            "donor or one day, name the column (--group) to keep them together.",
        )
