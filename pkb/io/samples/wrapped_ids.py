"""Finds ids inside the names that a pipeline gave them: S01 in `Sample_S01_S7_L001.counts`."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

from pkb.io.vocabulary.expression import (
    MEASUREMENT,
    NO_MEASUREMENT,
    PIPELINE_WORD,
    RAW,
    TRANSFORMED,
)

# A sequencer numbers the samples of a run, and its S7 is not the study's.
_SEQUENCER = re.compile(r"(?<=[^\W_])_S[0-9]+(?=_(L[0-9]{3}|R[12])(?![^\W_]))")
_NORMAL_TISSUE = re.compile(r"TCGA[-._]\w\w[-._]\w{4}[-._][12][0-9]", re.I)
# Where a separator is left out (SampleS01, S01counts), and the X that R puts before a digit.
_UNPARTED = re.compile(rf"(^sample|[0-9](?=(?:{PIPELINE_WORD})))|^x(?=[0-9])")
_MEASURE = re.compile("|".join([*MEASUREMENT, TRANSFORMED, NO_MEASUREMENT]))
_LONGEST_NAME = 300
_FEWEST_MATCHES = 3


class _Find(NamedTuple):
    """`wrapping` has the name's words before and after the id, with None between them."""

    name: str
    inner: str
    wrapping: tuple[str | None, ...]

    @property
    def shape(self) -> tuple[str | None, ...]:
        """The same for names that differ in a lane, a date or a barcode alone."""
        return tuple(word and re.sub("[0-9]+|^[acgt]{6,}$", "#", word) for word in self.wrapping)

    def has_word(self, pattern: str) -> bool:
        return any(word and re.fullmatch(pattern, word) for word in self.wrapping)


def match_wrapped(names: Collection[str], ids: Collection[str]) -> dict[str, str]:
    """For each name, the id that it holds as whole words, at the place where the others do."""
    by_words = defaultdict(list)
    for inner in ids:
        by_words[_words(inner)].append(inner)
    known = {words: same[0] for words, same in by_words.items() if words and len(same) == 1}
    lengths = {len(words) for words in known}
    places = defaultdict(list)
    for name in sorted(names):
        words = () if _NORMAL_TISSUE.search(name) else _words(_SEQUENCER.sub("", name))
        spans = [
            (start, start + length)
            for length in lengths
            for start in range(len(words) - length + 1)
            if length < len(words) and words[start : start + length] in known
        ]
        for start, end in spans:
            # Of P1 and P1_2, a name that holds the second does not mean the first.
            if not any(a <= start and end <= b and (a, b) != (start, end) for a, b in spans):
                find = _Find(name, known[words[start:end]], (*words[:start], None, *words[end:]))
                places["before", start].append(find)
                places["after", len(words) - end].append(find)
                if len(spans) == 1:
                    places["anywhere", 0].append(find)
    readings = sorted(map(_settle, places.values()), key=_merit, reverse=True)
    best = readings[0] if readings else {}
    enough = max(min(_FEWEST_MATCHES, len(names)), min(len(names), len(ids)) / 2)
    rivals = (x for x in readings if 2 * len(x) > len(best))
    is_contested = any(best.get(name, inner) != inner for x in rivals for name, inner in x.items())
    return best if len(best) >= enough and not is_contested else {}


def other_measures(used: Collection[str], names: Collection[str]) -> list[str]:
    """The unused names that differ from a used one in their measure alone: S1_tpm, by S1_raw."""

    def sample_of(name: str) -> tuple[str, ...]:
        words = _words(name)
        rest = tuple(word for word in words if not _MEASURE.fullmatch(word))
        # A lone `norm` stands in a measure's place; beside one it may be normal tissue.
        return rest if rest != words else words[:-1] if words[-1:] == ("norm",) else ()

    unused = [name for name in names if name not in used]
    samples = set(map(sample_of, used if unused else ())) - {()}
    return [name for name in unused if sample_of(name) in samples]


def _merit(reading: dict[str, str]) -> tuple[int, bool]:
    return len(reading), any(re.fullmatch(RAW, x) for x in _words(next(iter(reading), "")))


def _words(name: str) -> tuple[str, ...]:
    parted = _UNPARTED.sub(r"\1_", name[:_LONGEST_NAME].casefold())
    return tuple(re.findall(r"[^\W_]+", parted))


def _settle(finds: list[_Find]) -> dict[str, str]:
    """The finds at one place, if each id has one name there and chance cannot explain it."""
    if _claims_twice(finds):
        measured = [find for find in finds if not find.has_word(NO_MEASUREMENT)]
        kinds = ([find for find in measured if find.has_word(kind)] for kind in MEASUREMENT)
        finds = next(filter(None, kinds), [])
        for is_kept in (lambda x: x.has_word(RAW), lambda x: not x.has_word(TRANSFORMED)):
            if _claims_twice(finds):
                finds = list(filter(is_kept, finds)) or finds
        # Tumour and normal, or two lanes: choosing is for the user.
        if _claims_twice(finds):
            return {}
    if all(find.inner.isdecimal() for find in finds) and not _tell_numbers(finds):
        return {}
    shapes, claims = Counter(x.shape for x in finds), Counter(x.inner for x in finds)
    # A wrapping that no other name has is no pipeline's.
    common = [x for x in finds if shapes[x.shape] > 1 or len(finds) == 1 or len(shapes) > 5]
    return {find.name: find.inner for find in common if claims[find.inner] == 1}


def _claims_twice(finds: list[_Find]) -> bool:
    return len({find.inner for find in finds}) < 0.9 * len(finds)


def _tell_numbers(finds: list[_Find]) -> bool:
    """Any names hold small numbers, as counters, lanes and wells that identify no one."""
    if not finds or min(int(find.inner) for find in finds) >= 100:
        return True
    return len({find.wrapping for find in finds}) == 1 and finds[0].has_word(PIPELINE_WORD)
