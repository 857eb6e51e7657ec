"""Matches sample ids across files, undoing what R, Excel and aligners do to them."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from pkb.io.samples.wrapped_ids import match_wrapped

_BARCODE = re.compile(r"TCGA[-._](\w\w)[-._]([^\W_]{4})(?:[-._](\d\d)([A-Z]?)([-._].*)?)?", re.I)
_ALIGNMENT = re.compile(
    r"([._-]?(Aligned|sortedByCoord|sorted|sort|out|markdup|dedup))*\.(bam|sam|cram|cel)(\.gz)?$",
    re.I,
)
_NORMAL_CODES = range(10, 30)


def patient_of(sample: str) -> str | None:
    """The patient's barcode within a TCGA barcode."""
    match = _BARCODE.fullmatch(sample)
    return f"TCGA-{match[1]}-{match[2]}".upper() if match else None


def is_normal_tissue(sample: str) -> bool:
    match = _BARCODE.fullmatch(sample)
    return bool(match and match[3] and int(match[3]) in _NORMAL_CODES)


def tissue_rank(sample: str) -> tuple[bool, str]:
    """Sorts a patient's samples: primary tumour first, normal tissue last."""
    return is_normal_tissue(sample), _dashed(sample)


@lru_cache(maxsize=2**16)
def loose_key(sample: str) -> str:
    """The same for every spelling of an id that `match_samples` accepts, but for wrapped ones."""
    return patient_of(sample) or _without_zeros(_simplified(_r_name(_file_stem(sample))))


def sort_key(sample: str) -> tuple[list[tuple[int, str]], str]:
    """Natural order (S2 before S10) that does not depend on how the id is spelled."""
    parts = re.findall(r"[0-9]+|[^\W\d_]+", loose_key(sample))
    return [(len(p.lstrip("0")), p.lstrip("0")) if p.isdigit() else (999, p) for p in parts], sample


def match_samples(samples: Sequence[str], others: Sequence[str]) -> dict[str, str]:
    """For each of `samples` that has one, its id among `others`.

    An inexact match counts only when it is the sole candidate on both sides. Several TCGA
    samples may match the same patient.
    """
    own, theirs = set(samples) - {""}, set(others) - {""}
    matches = {sample: sample for sample in own & theirs}
    if len(matches) == len(own):
        return matches
    keys: list[Callable[[str], str]] = [_simplified, lambda text: _simplified(_file_stem(text))]
    # If 007 is in both files, no zeros were lost, and a 08 in one is not the 8 in the other.
    if not any(re.fullmatch("0[0-9]+", sample) for sample in matches):
        keys.append(lambda text: _without_zeros(_simplified(text)))
    for key in keys:
        matches = _pair_up(own, theirs, key, key) | matches
    matches = _pair_up(own, theirs, _r_name, str) | _pair_up(own, theirs, str, _r_name) | matches
    for sample in [sample for sample, other in matches.items() if other != sample and other in own]:
        del matches[sample]
    matches = _match_barcodes(own, theirs) | matches
    if 2 * len(matches) < min(len(own), len(theirs)):
        left, right = own - set(matches), theirs - set(matches.values())
        turned = {sample: other for other, sample in match_wrapped(right, left).items()}
        wrapped = max(match_wrapped(left, right), turned, key=len)
        matches |= wrapped
    return matches


def blurred_ids(
    matches: Mapping[str, str], samples: Sequence[str], others: Sequence[str]
) -> tuple[str, str, str] | None:
    """An id that lost its signs and so fits two in the other file, as `CD8.` does CD8+ and CD8-."""

    def letters(name: str) -> str:
        return re.sub(r"[\W_]+", ".", name.casefold()).strip(".")

    def signs(name: str) -> str:
        return re.sub(r"[\w. ]", "", name)

    turned = {other: sample for sample, other in matches.items()}
    for found, free in (
        (matches, set(others) - set(turned)),
        (turned, set(samples) - set(matches)),
    ):
        rivals = {letters(name): name for name in sorted(free) if signs(name)}
        for name, match in found.items():
            rival = rivals.get(letters(match))
            if rival and signs(rival) != signs(match) and len(signs(name)) < len(signs(match)):
                return name, match, rival
    return None


def preferred_spelling(sample: str, other: str) -> str:
    """Of an expression file's id and its match, the one that programs have changed least."""
    if sample != other and patient_of(sample) and patient_of(other):
        return min(_dashed(sample), _dashed(other), key=len)
    is_mangled = other in (_r_name(sample), _without_zeros(sample), f"{sample}.0")
    return sample if is_mangled else other


def _pair_up(
    own: set[str], theirs: set[str], own_key: Callable[[str], str], their_key: Callable[[str], str]
) -> dict[str, str]:
    left, right = defaultdict(list), defaultdict(list)
    for sample in own:
        left[own_key(sample)].append(sample)
    for other in theirs:
        right[their_key(other)].append(other)
    return {ids[0]: right[key][0] for key, ids in left.items() if len(ids) == len(right[key]) == 1}


def _match_barcodes(own: set[str], theirs: set[str]) -> dict[str, str]:
    by_patient = defaultdict(list)
    for other in sorted(filter(patient_of, theirs), key=tissue_rank):
        by_patient[patient_of(other)].append(other)
    matches = {}
    for sample in filter(patient_of, own):
        code = _dashed(sample)
        candidates = by_patient[patient_of(sample)]
        # Characters 14 and 15 give the tissue; a patient's barcode has none and suits any.
        same_tissue = [x for x in candidates if len(code) < 15 or x[13:15] in ("", code[13:15])]
        same_vial = [x for x in same_tissue if len(x) > 12 and code.startswith(_dashed(x))]
        if same_tissue:
            matches[sample] = max(same_vial, key=len, default=same_tissue[0])
    return matches


def _dashed(barcode: str) -> str:
    return re.sub("[._]", "-", barcode.upper())


def _simplified(sample: str) -> str:
    return re.sub(r"[-._\s]+", ".", re.sub(r"^([0-9]+)\.0$", r"\1", sample).casefold())


def _without_zeros(sample: str) -> str:
    return re.sub(r"^(?:x(?=[0-9]))?0*(?=[0-9]+$)|^x(?=[0-9])", "", sample)


def _r_name(sample: str) -> str:
    """What R's make.names does to a column name."""
    return ("" if re.match(r"[^\W\d_]|\.(?![0-9])", sample) else "X") + re.sub(r"\W", ".", sample)


def _file_stem(sample: str) -> str:
    """featureCounts names a sample by its file: /data/S1/S1.sorted.bam."""
    if len(sample) > 500 or not _ALIGNMENT.search(sample):
        return sample
    *folders, name = re.split(r"[/\\]", _ALIGNMENT.sub("", sample))
    return folders[-1] if folders and name in ("", "accepted_hits") else name
