"""Which of a patient's samples stands for them, where the outcome is the patient's."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence

from pkb.errors import PKBError
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote
from pkb.io.samples.roster import Roster
from pkb.io.samples.tissues import Kinds
from pkb.io.samples.visits import Visits, visit_order

# Where more of the patients differ in outcome, it is the sample's. To thin only those who happen to
# agree would select samples by their outcome.
_MOST_DIFFERING = 0.1
_FURTHER = "Further samples of a patient were left out, to keep each patient on one side of a split"
_KEEP_ALL = "To keep them all, name the column of patient or sample ids (--group)"


def keep_visit(visits: Visits | None, asked: str, roster: Roster) -> None:
    if visits is None:
        raise PKBError(
            f"The visit {quote(asked)} was asked for (--visit), but no patient has samples from "
            "several visits. Leave the visit out, or name the patient column (--group)."
        )
    wanted = asked.strip().casefold()
    others = [x for x in roster.samples if visits.of.get(x, "").casefold() != wanted]
    if len(others) == len(roster.samples):
        known = examples(sorted(set(visits.of.values())), 10)
        raise PKBError(f"No sample is from the visit {quote(asked)}. Choose among {known}.")
    roster.leave_out(
        others, f"Samples from visits other than {quote(asked)} were left out", "stated"
    )


def keep_one_each(
    patients: Sequence[Sequence[str]],
    outcomes: Mapping[str, Hashable],
    visits: Visits | None,
    kinds: Kinds | None,
    roster: Roster,
) -> None:
    """The tumour before normal tissue, then the earliest visit. Other kinds of sample all stay."""
    several = [own for own in patients if len(own) > 1]
    agreeing = [own for own in several if len({outcomes[sample] for sample in own}) == 1]
    if len(agreeing) < (1 - _MOST_DIFFERING) * len(several):
        return
    if kinds and (normal := set(kinds.normal)):
        # Healthy controls have no other tissue, and their class must not go with it.
        classes = {outcomes[x] for x in roster.samples if x not in normal}
        needed = [outcomes[x] for x in roster.samples if outcomes[x] not in classes]
        normal = {x for x in normal if needed.count(outcomes[x]) < 2}
        roster.leave_out_by_guess(
            normal,
            f"Samples of normal tissue, by {source_of(kinds.column)}, were left out, as the "
            "outcome is taken to be the other tissue's",
            f"{_KEEP_ALL}; to use them alone, choose them (--where)",
        )
        agreeing = [[x for x in own if x not in normal] for own in agreeing]
    further = []
    for own in filter(None, agreeing):
        if visits or not kinds or len({kinds.of.get(sample) for sample in own}) == 1:
            first = _earliest(own, visits)
            further += [sample for sample in own if sample != first]
    roster.leave_out_by_guess(
        further,
        f"{_FURTHER}; the {'earliest visit' if visits else 'first by name'} was kept",
        _KEEP_ALL + "; to use another visit, choose it (--visit)" * bool(visits),
    )


def keep_first_barcodes(
    patients: Sequence[Sequence[str]], outcomes: Mapping[str, Hashable], roster: Roster
) -> None:
    """Each patient's samples come in the order of their barcodes, the primary tumour first."""
    firsts = {x for own in patients for x in {outcomes[y]: y for y in reversed(own)}.values()}
    roster.leave_out_by_guess(
        (sample for own in patients for sample in own if sample not in firsts),
        f"{_FURTHER}; the primary tumour or first vial was kept",
        _KEEP_ALL,
    )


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


def report_mixture(
    shared: Sequence[str], kept: Sequence[str], visits: Visits | None, kinds: Kinds | None, log: Log
) -> None:
    """`shared` are those of the `kept` samples whose patient has others too."""
    if visits and -math.inf in map(visit_order, set(visits.of.values())):
        log.add_list(
            "warning",
            "Samples taken after the baseline are used, and may show the outcome rather than "
            "predict it. Choose one visit (--visit) to leave them out",
            sorted(x for x in kept if x in visits.of and visit_order(visits.of[x]) != -math.inf),
        )
    elif kinds and len(mixed := sorted({kinds.of[x] for x in shared if x in kinds.of})) > 1:
        log.add(
            "warning",
            f"A patient's samples differ in {source_of(kinds.column)} ({examples(mixed)}), and all "
            "are used. If the question is about one kind, choose it (--where).",
        )


def source_of(column: str | None) -> str:
    return quote(column) if column else "their names"
