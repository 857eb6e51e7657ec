"""What each setting does, for the Train page and the command line alike."""

from pkb.settings import Preset

# By field of Settings: what holds for both presets, then for "auto" and for "paper" alone.
_HELP: dict[str, tuple[str, ...]] = {
    "preset": (
        "The automatic method (auto) tests every pathway first, gives most of each step to those "
        "whose genes stand out, and averages the result with a background model of all their "
        "genes. The published one (paper) gives each step to the one pathway that fits best, and "
        "expects you to tune it.",
    ),
    "kernel": (
        "The shape of a pathway's link to the outcome. Linear adds up its genes' effects, "
        "polynomial lets them act in twos or threes, and radial (rbf) follows any smooth curve.",
        "Automatic fits straight lines, and adds curves only if they clearly predict better. "
        "Polynomial and radial always offer curves to the most promising pathways.",
        "Every pathway uses this shape, and automatic means radial.",
    ),
    "penalty": (
        "What keeps each step from fitting noise.",
        "L2 shortens steps that the data hardly support; L1 leaves weakly linked genes out.",
        "L2 builds each step from all samples; L1 from a few telling ones.",
    ),
    "learning_rate": (
        "How much of each step is taken, up to 1. Left open, it is 0.05, which suits most data; "
        "less is slower and steadier.",
    ),
    "penalty_multiplier": (
        "Scales the penalty: more is cautious, less is flexible.",
        "Left open, it is 1.",
        "Left open, it is 0.2.",
    ),
    "penalty_lambda": (
        "The penalty's strength itself, in place of the multiplier.",
        "Left open, it is 0.25 for L2 and 1 for L1; the paper's values are on another scale.",
        "Left open, it is worked out from the data. Give it to repeat a published analysis.",
    ),
    "stopping": (
        "How PKB notices that more steps no longer help. Inner folds (cv) take turns to be left "
        "out of training and predicted. Out-of-bag (oob) predicts the samples that random draws "
        "miss, which is a poorer guide.",
        "There are five inner folds.",
        "There are three inner folds.",
    ),
    "max_iterations": ("The most steps, or iterations, to take. Training usually stops sooner.",),
    "memory_gb": (
        "The memory that one fit may spend on kernels.",
        "Only curves need them, and a tight budget tries curves in fewer pathways.",
        "Beyond it they are approximated, and the run says so.",
    ),
    "test_fraction": (
        "The share of samples held out of training, to show how well the model predicts. With 0, "
        "all samples train it and that is not measured.",
        "A study that cannot spare the usual third is cross-validated, or if tiny not judged.",
        "",
    ),
    "folds": (
        "The model learns from all samples. To show how well it predicts, each of this many folds "
        "is then held out and predicted by a model of the others.",
    ),
    "leave_study_out": ("As with folds, but each study or batch is held out in turn.",),
    "fold_repeats": ("How often the folds are drawn; left open, up to 3 times in a small study.",),
    "repeats": ("Also compare with linear models over this many splits.",),
    "seed": ("Decides how samples are divided. The same seed gives the same result.",),
    "jobs": ("The cores to use; left open, all. It never changes a result.",),
    "scheduler": ("A Dask scheduler for folds and splits.",),
}


def setting_help(field: str, preset: Preset | None = None) -> str:
    """For one preset, or for both with each one's part named."""
    common, *parts = _HELP[field]
    own = {name: text for name, text in zip(("auto", "paper"), parts, strict=False) if text}
    if preset:
        return f"{common} {own.get(preset, '')}".strip()
    return " ".join([common, *(f"With --preset {name}: {text}" for name, text in own.items())])
