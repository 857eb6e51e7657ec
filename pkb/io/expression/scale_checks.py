"""What the size of the values alone does not show: undetected proteins, and unequal depth."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pkb.engine.arrays import Floats
from pkb.io.expression.gene_table import look_up
from pkb.io.expression.scale import (
    INTENSITIES,
    LARGEST_LOG,
    UNLOGGED,
    ScaleGuess,
    examined,
    recognise_scale,
)
from pkb.io.report import Log

# Counts and TPM fade into zero, while intensities stop far above it. These are the smallest
# values (linear, log) from which zeros look missing, and from which they surely are.
_LIKELY_FLOOR = (50, 4)
_SURE_FLOOR = (1000, 10)
_MANY_FOLD = 5
# The few genes of a panel can rise and fall together, as those of immune cells do.
_PANEL_GENES = 200
_MANY_FOLD_IN_PANELS = 8
_MANY_FOLD_IN_COUNTS = 20
# TPM and CPM sum to a million, and FPKM to about that.
_LARGEST_NORMALISED_TOTAL = 1.5e6
_GENES_EXAMINED = 2000
# Standard deviations between two tails of normal noise; between its extremes, generously.
_WIDTHS = {0.1: 2.56, 0: 6}


class _Depth(NamedTuple):
    """Each sample's log2 total, the log2 shift of its typical gene, and that shift's error."""

    totals: Floats
    shifts: Floats
    noise: float

    def spread(self, tail: float) -> float:
        """The fold between high and low samples on which both measures agree.

        A total alone follows a few abundant genes; a shift alone, the make-up of a tissue.
        """
        totals, shifts = (float(np.ptp(np.quantile(x, [tail, 1 - tail]))) for x in self[:2])
        by_noise = self.noise * _WIDTHS[tail]
        return float(2 ** min(totals, max(shifts**2 - by_noise**2, 0) ** 0.5, 100))


def refine_scale(guess: ScaleGuess, values: Floats, is_protein: bool) -> ScaleGuess:
    """Tells intensities and estimated counts from the scales that they resemble."""
    block, is_linear = examined(values), guess.scale in UNLOGGED
    floors = _LIKELY_FLOOR if is_protein else _SURE_FLOOR
    if guess.scale != "zscore" and _floor(block) >= floors[not is_linear]:
        return replace(guess, scale="intensities" if is_linear else "log-intensities")
    if guess.scale != "linear" or is_protein or np.any(block < 0):
        return guess
    if _has_whole_counts(block):
        return replace(guess, scale="counts", doubtful=False)
    depth = _measure_depth(block, is_linear=True)
    if depth and np.any(block < _SURE_FLOOR[0]):
        is_deep = 2 ** np.median(depth.totals) > _LARGEST_NORMALISED_TOTAL
        is_no_panel = block.shape[1] >= _PANEL_GENES or np.nanmedian(block) >= 100
        if depth.spread(0.1) >= (2 if is_deep else 3) and (is_deep or is_no_panel):
            return replace(guess, scale="counts", doubtful=True)
    return guess


def _floor(block: Floats) -> float:
    """A low value among the measured ones, or 0 if no zeros are scattered among them."""
    measured = (block != 0) & ~np.isnan(block)
    if not np.any((block == 0)[measured.any(axis=1)][:, measured.any(axis=0)]):
        return 0.0
    return float(np.quantile(block[measured], 0.01))


def _has_whole_counts(block: Floats) -> bool:
    """Genes whose reads map to no other gene keep whole counts, far more often than by rounding."""
    seen = block[block > 0]
    # Large values are whole when digits are few, and the smallest when it is a threshold.
    seen = seen[(seen > seen.min()) & (seen <= max(float(np.median(seen)), 10))]
    is_whole = seen == np.round(seen)
    by_rounding = np.sum(~is_whole & (seen == np.round(seen, 1))) / 9
    excess = is_whole.sum() - 2 * by_rounding
    totals = np.nansum(block, axis=1)
    is_normalised = len(totals) > 1 and np.ptp(totals) < 0.02 * totals.max()
    return excess > max(10, 0.05 * seen.size) and len(set(seen[is_whole])) > 4 and not is_normalised


def _measure_depth(values: Floats, is_linear: bool) -> _Depth | None:
    """None where too few genes are measured in every sample."""
    logs = values[:, :: 1 + values.shape[1] // _GENES_EXAMINED]
    if is_linear:
        totals = np.log2(np.maximum(np.nansum(values, axis=1), 1e-9))
        logs = np.log2(np.maximum(logs, 0) + 1)
    else:
        totals = np.log2(np.nansum(np.exp2(np.clip(logs, -100, 100)), axis=1) + 1e-40)
    logs = logs[:, np.isnan(logs).mean(axis=0) < 0.5]
    if logs.shape[1] < 10 or len(logs) < 2:
        return None
    logs = np.where(np.isnan(logs), np.nanmean(logs, axis=0), logs)
    levels = np.median(logs, axis=0)
    # Weak genes are zero at any depth.
    strong = np.argsort(levels)[-max(len(levels) // 2, 50) :]
    deviations = (logs - levels)[:, strong]
    shifts = np.median(deviations, axis=1)
    scatter = 1.48 * np.median(np.abs(deviations - shifts[:, None]))
    return _Depth(totals, shifts, float(1.25 * scatter / np.sqrt(deviations.shape[1])))


def check_scale(values: Floats, scale: str, samples: Sequence[str], log: Log) -> None:
    """Warns of what the chosen scale leaves in the values."""
    if scale == "zscore":
        return
    is_linear, values = scale in UNLOGGED, -values if scale == "ct" else values
    if scale not in INTENSITIES and _floor(examined(values)) >= _LIKELY_FLOOR[not is_linear]:
        log.add(
            "warning",
            f"The {np.sum(values == 0):,} zeros lie far below all other values, as if they were "
            "not measured. If so, set the scale to "
            f"{'intensities' if is_linear else 'log-intensities'} (--scale), or write NA for them.",
        )
    depth = _measure_depth(
        np.where(values, values, np.nan) if scale in INTENSITIES else values, is_linear
    )
    allowed = _MANY_FOLD if values.shape[1] >= _PANEL_GENES else _MANY_FOLD_IN_PANELS
    if depth is None or depth.spread(0) < (_MANY_FOLD_IN_COUNTS if scale == "counts" else allowed):
        return
    if scale == "counts":
        advice = "Counts per million even that out, but the shallow samples stay noisier."
    else:
        counts = ", or set the scale to counts if that is what they are (--scale)"
        advice = (
            "Nothing evens that out on this scale, so it can pass for biology. Normalise the "
            f"samples first{counts if scale == 'linear' else ''}."
        )
    fold = 2 ** min(float(np.ptp(depth.totals)), 100)
    lowest, highest = int(depth.totals.argmin()), int(depth.totals.argmax())
    log.add(
        "warning",
        f"The samples' totals differ {fold:.3g}-fold. {advice}",
        (f"lowest: {samples[lowest]}", f"highest: {samples[highest]}"),
    )


def check_strangers(values: Floats, names: Sequence[str], scale: str, log: Log) -> None:
    """Warns if a few columns that are no known genes make log values look unlogged."""
    if scale not in UNLOGGED:
        return
    block = examined(values)
    high = np.flatnonzero(np.mean(block > LARGEST_LOG, axis=0) > 0.1).tolist()
    if not 0 < len(high) < min(100, len(names) / 4):
        return
    strangers = [column for column in high if look_up(names[column]).kind != "symbol"]
    if strangers and recognise_scale(np.delete(block, strangers, axis=1)).scale not in UNLOGGED:
        log.add_list(
            "warning",
            "The values look like logs but for a few that are of no known gene, and so were logged "
            "again. If those are clinical, remove them, or else set the scale (--scale)",
            (names[column] for column in strangers),
        )
