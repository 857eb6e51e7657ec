"""Tells the kinds of a patient's samples apart, and normal tissue above all."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from pkb.cohort.conditions import Condition
from pkb.io.files.cells import plain_name
from pkb.io.outcomes.values import level
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.ids import is_normal_tissue
from pkb.io.samples.roster import Roster
from pkb.io.vocabulary import samples as words

_MOST_KINDS = 12


@dataclass(frozen=True)
class Kinds:
    """Each sample's kind, such as its tissue. `column` is None where its own name gives it."""

    column: str | None
    of: Mapping[str, str]

    @property
    def normal(self) -> list[str]:
        """The samples of normal tissue, where there are others too."""
        texts = {sample: plain_name(kind.lower()) for sample, kind in self.of.items()}
        has_tumours = any(map(words.TUMOUR.fullmatch, texts.values()))
        found = [
            sample
            for sample, text in texts.items()
            if words.NORMAL.search(text) or (has_tumours and words.NOT_TUMOUR.fullmatch(text))
        ]
        return found if len(found) < len(texts) else []

    @property
    def are_replicates(self) -> bool:
        """Replicates, runs and vials are lettered, or numbered from 1."""
        kinds, name = set(self.of.values()), plain_name(self.column or "")
        is_counted = any(len(kind) < 2 or re.search(r"\d", kind) for kind in kinds)
        return is_counted and kinds != {"0", "1"} and not words.TISSUE.search(name)


def find_kinds(
    patients: Sequence[Sequence[str]], annotations: Annotations, without: Collection[str]
) -> Kinds | None:
    """The words by which most patients' samples differ; first of all, those for normal tissue."""
    several = [own for own in patients if len(own) > 1]
    samples = [sample for own in patients for sample in own]
    found = []
    for kinds in _candidates(samples, annotations, without) if several else ():
        n_varied = sum(
            len({level(kinds.of.get(x, "")) for x in own} - {None}) > 1 for own in several
        )
        if 2 * n_varied > len(several) and len(set(kinds.of.values())) <= _MOST_KINDS:
            found += [kinds] if kinds.normal or not kinds.are_replicates else []
    return max(found, key=lambda kinds: bool(kinds.normal), default=None)


def patients_in_names(samples: Sequence[str]) -> dict[str, str]:
    """From names like P01_N and P01_T."""
    parts = {x: match for x in samples if (match := re.fullmatch(r"(.*\d)[-_. ]?([^\W\d_]+)", x))}
    has_tissues = Kinds(None, {sample: match[2] for sample, match in parts.items()}).normal
    return {sample: match[1] for sample, match in parts.items()} if has_tissues else {}


def _candidates(
    samples: Sequence[str], annotations: Annotations, without: Collection[str]
) -> Iterator[Kinds]:
    for name in annotations.names:
        if name not in without and not words.is_batch(plain_name(name)):
            yield Kinds(name, annotations.values(name, samples))
    runs = {sample: re.findall(r"[^\W\d_]+", sample) or [""] for sample in samples}
    for place in (-1, 0):
        yield Kinds(None, {sample: own[place] for sample, own in runs.items()})


def leave_out_normal_barcodes(
    roster: Roster, annotations: Annotations, response: str | None, where: Sequence[str]
) -> None:
    """TCGA's normal tissue, unless it is a class of the outcome or a condition lists it."""
    normal = list(filter(is_normal_tissue, roster.samples))
    tumours = [sample for sample in roster.samples if not is_normal_tissue(sample)]
    if not (normal and tumours):
        return

    def is_marked_by(name: str | None, most: int) -> bool:
        own, others = (
            set(map(level, annotations.values(name or "", x).values())) for x in (normal, tumours)
        )
        return 0 < len(own) <= most and not own & others and len(others) <= max(most, _MOST_KINDS)

    listed = [x.column for x in map(Condition.parse, where) if x.operator == "="]
    if not (
        is_marked_by(response, 2)
        or any(is_marked_by(annotations.lookup(name), len(roster.samples)) for name in listed)
    ):
        roster.leave_out_by_guess(
            normal,
            "TCGA samples of normal tissue were left out, as the outcome is the tumour's",
            "To use them, make the sample type the outcome (--response), or list the types to keep "
            "(--where)",
        )
