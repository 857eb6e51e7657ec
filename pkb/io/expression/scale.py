"""Recognises the scale of expression values, and brings them to a logarithmic one.

Every transform works on one sample at a time, so no sample learns anything from another.
"""

from dataclasses import dataclass

import numpy as np

from pkb.engine.arrays import Floats
from pkb.io.report import Log

SCALES = {
    "counts": ("raw counts", "converted to log2(counts per million + 1)"),
    "linear": ("linear values such as TPM or FPKM", "converted to log2(x + 1)"),
    "log": ("log values", "used as they are"),
    "zscore": ("z-scores", "used as they are"),
    "intensities": ("protein intensities", "with zeros as missing, converted to log2(x + 1)"),
    "log-intensities": ("log intensities", "used as they are, with zeros as missing"),
    "ct": ("qPCR cycles (Ct)", "with their sign turned"),
}
UNLOGGED = ("counts", "linear", "intensities")
INTENSITIES = ("intensities", "log-intensities")
# 2^25 reads of one gene do not occur, though log2 intensities of proteins can reach 40.
LARGEST_LOG = 25
_LARGEST_LOG_INTENSITY = 50
_CELLS_EXAMINED = 1_000_000


@dataclass(frozen=True)
class ScaleGuess:
    """`top` is a high value that a few odd samples cannot move."""

    scale: str
    top: float
    doubtful: bool = False
    may_be_cycles: bool = False


def examined(values: Floats) -> Floats:
    """Enough samples to judge a scale by."""
    block = values[:: 1 + values.size // _CELLS_EXAMINED]
    return block[~np.isnan(block).all(axis=1)]


def recognise_scale(values: Floats) -> ScaleGuess:
    """The scale of a samples × genes block."""
    block = examined(values)
    seen = block[~np.isnan(block) & (block != 0)]
    if not seen.size:
        return ScaleGuess("log", 0.0)
    top = float(np.quantile(np.nanmax(block, axis=1), 0.6))
    typical = float(np.median(np.abs(seen)))
    if np.mean(seen < 0) > 0.01:
        # Old microarray software subtracted a background, which left linear values below zero.
        if typical > LARGEST_LOG and top > -3 * np.median(np.nanmin(block, axis=1)):
            return ScaleGuess("linear", top, doubtful=True)
        is_standard = abs(seen.mean()) < 0.15 and 0.7 < seen.std() < 1.3
        return ScaleGuess("zscore" if is_standard else "log", top, typical > LARGEST_LOG)
    # Estimated counts (RSEM, Salmon) are whole numbers for most genes, though not for all.
    if np.mean(seen == np.round(seen)) > 0.6:
        is_counts = top > LARGEST_LOG
        return ScaleGuess("counts" if is_counts else "log", top, doubtful=not is_counts)
    is_skewed = top > 3 * typical
    if top > _LARGEST_LOG_INTENSITY or (top > LARGEST_LOG and is_skewed):
        return ScaleGuess("linear", top, doubtful=not is_skewed)
    # Weakly expressed genes leave most samples low, but a few stand far above their own median.
    positive = block[(block > 0).any(axis=1)]
    peaks = np.nanmax(positive, axis=1)
    medians = np.nanmedian(np.where(positive > 0, positive, np.nan), axis=1)
    n_spiked = np.sum((peaks > LARGEST_LOG) & (peaks > 7 * medians))
    if n_spiked >= max(2, len(peaks) / 100) and (is_skewed or n_spiked > len(peaks) / 10):
        return ScaleGuess("linear", top, doubtful=True)
    is_long_tailed = (top > 20 and is_skewed) or (top > 5 * typical and np.mean(block == 0) < 0.01)
    return ScaleGuess("log", top, doubtful=bool(n_spiked or is_long_tailed))


def choose_scale(guess: ScaleGuess, asked: str | None, log: Log) -> str:
    scale = asked or guess.scale
    name, action = SCALES[scale]
    log.add("repair" if scale in UNLOGGED else "info", f"Scale: {name}, {action}.")
    if asked and (asked in UNLOGGED) != (guess.scale in UNLOGGED):
        log.add("warning", f"The scale was set to {name}; it looks like {SCALES[guess.scale][0]}.")
    elif not asked and scale == "ct":
        log.add(
            "warning",
            "The values were taken for Ct, in which lower means more RNA, so their sign was "
            "turned. If higher already means more, set the scale to log (--scale). They are not "
            "normalised to reference genes unless you did so.",
        )
    elif (guess.may_be_cycles and not asked) or (guess.scale == "ct" != scale):
        log.add(
            "warning",
            "The values could be qPCR's Ct, in which lower means more RNA. If they are, up and "
            "down are reversed until you set the scale to ct (--scale).",
        )
    elif guess.doubtful and not asked:
        log.add(
            "warning",
            f"The scale is hard to tell (a typical sample's largest value is {guess.top:.3g}). If "
            f"these are not {name}, set the scale (--scale).",
        )
    return scale


def repeat_scale(guess: ScaleGuess, trained: str, trained_top: float, log: Log) -> str:
    """The model's own scale, unless the new values are plainly on another."""
    ratio = (abs(guess.top) + 1) / (abs(trained_top) + 1)
    if "ct" in (trained, guess.scale):
        # ΔCt has the range of log values, so only raw cycles can be told from those.
        is_other = not guess.may_be_cycles and (
            guess.scale in UNLOGGED or trained_top > LARGEST_LOG
        )
        was_unturned = trained == "log" and trained_top > LARGEST_LOG
        differs = guess.scale != trained and (not was_unturned if guess.scale == "ct" else is_other)
    elif trained in UNLOGGED:
        differs = guess.scale not in UNLOGGED and not guess.doubtful and ratio < 0.1
    else:
        differs = guess.scale in UNLOGGED and ratio > 4
    if differs:
        log.add(
            "warning",
            f"The model was trained on {SCALES[trained][0]}, but this file holds "
            f"{SCALES[guess.scale][0]}. The scores hold only if both come from the same kind of "
            "measurement. To choose the scale yourself, set it (--scale).",
        )
    scale = guess.scale if differs else trained
    log.add("info", "Scale: {}, {}.".format(*SCALES[scale]))
    return scale


def blank_zeros(values: Floats, log: Log) -> None:
    """In place. A mass spectrometer's software writes 0 for a protein that it did not detect."""
    if count := int(np.sum(values == 0)):
        values[values == 0] = np.nan
        log.add(
            "warning",
            f"The {count:,} zeros were read as missing: proteins that were not detected. If they "
            "are true zeros, set another scale (--scale).",
        )


def to_log_scale(values: Floats, scale: str, log: Log) -> Floats:
    """Transforms a samples × genes block in place."""
    if scale == "ct":
        return np.negative(values, out=values)
    if scale not in UNLOGGED:
        return values
    if n_negative := int((values < 0).sum()):
        log.add("warning", f"Negative values were set to 0 before taking logs ({n_negative:,})")
        np.maximum(values, 0, out=values)
    if scale == "counts":
        depth = np.sum(values, axis=1, keepdims=True, where=~np.isnan(values))
        values *= 1e6 / np.where(depth > 0, depth, 1)
    values += 1
    return np.log2(values, out=values)
