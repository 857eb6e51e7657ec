"""qPCR's threshold cycles, in which a lower number means more RNA."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pkb.engine.arrays import Floats
from pkb.io.expression.scale import examined
from pkb.io.files.cells import plain_name
from pkb.io.files.table import Table
from pkb.io.report import Log
from pkb.io.vocabulary.expression import CYCLES, DELTA_CYCLES, TURNED_CYCLES

# Fluidigm's code for a well that never crossed the threshold, and what `Undetermined` is read as.
UNDETERMINED = 999
_LAST_CYCLE = 40
_CYCLES = (5, 50)
_USUAL_CYCLES = (20, 36)
LARGEST_PANEL = 1000
LARGEST_PLATES = 2_000_000
_UNDETERMINED = re.compile(r"(?<=\0) ?[Uu]ndet(ermined|ected|\.)? ?(?=\0|$)")


def names_cycles(name: str) -> str | None:
    """`raw` for a name such as `Cq mean`, `delta` for `ΔCt`, and None for `2^-ΔCt`."""
    text = plain_name(re.sub("[Δ∆δ]", " delta ", name).lower())
    if re.search(TURNED_CYCLES, name, re.I) or not re.search(
        rf"\b({CYCLES}|{DELTA_CYCLES})\b", text
    ):
        return None
    return "delta" if re.search(rf"\b({DELTA_CYCLES})\b", text) else "raw"


def look_like_cycles(values: Floats) -> bool:
    seen = _measured(values)
    if not seen.size or np.mean(seen == np.round(seen)) > 0.6:
        return False
    is_within = _CYCLES[0] < seen.min() and seen.max() <= _CYCLES[1]
    return bool(is_within and _USUAL_CYCLES[0] < np.median(seen) < _USUAL_CYCLES[1])


def _measured(values: Floats) -> Floats:
    block = examined(values)
    return block[~np.isnan(block) & (block != UNDETERMINED) & (block != 0)]


def are_cycles(values: Floats, heading: str, titles: Iterable[str]) -> bool:
    """A heading of the values settles it. A title may be of a CT scan, so the values must agree."""
    kinds = set(map(names_cycles, titles))
    if names_cycles(heading) or values.size > LARGEST_PLATES:
        return bool(names_cycles(heading))
    if "delta" in kinds and len(values) <= LARGEST_PANEL and (seen := _measured(values)).size:
        are_folds = seen.min() > 0 and np.median(seen) < 2
        return bool(seen.max() <= _CYCLES[1] and not are_folds)
    return ("raw" in kinds or UNDETERMINED in values) and look_like_cycles(values)


def mark_undetermined(table: Table) -> Table:
    """With the machines' word for a well with no signal as a number. The same table if none has."""
    is_small = len(table.rows) * len(table.header) <= LARGEST_PLATES
    if not (is_small and any("ndet" in row for row in table.rows)):
        return table
    return replace(table, rows=[_UNDETERMINED.sub(str(UNDETERMINED), row) for row in table.rows])


def fill_undetermined(values: Floats, log: Log) -> None:
    """In place. No signal means the least RNA, which the gene's mean would make far too much."""
    is_undetermined = values == UNDETERMINED
    if count := int(is_undetermined.sum()):
        is_raw = look_like_cycles(values)
        values[is_undetermined] = _LAST_CYCLE if is_raw else np.nan
        log.add(
            "warning",
            f"The {count:,} undetermined wells were read as "
            f"{f'cycle {_LAST_CYCLE}' if is_raw else 'missing'}. For another value, write it in.",
        )
