"""The SETTINGS flags, to and from `Settings`."""

import argparse
from typing import Any, get_args

from pkb.cohort.dataset import Dataset
from pkb.io import read_sample_list
from pkb.settings import KernelChoice, Penalty, Preset, Settings, Stopping, flag_of
from pkb.wording.settings import setting_help

_DEFAULTS = Settings()
_WHOLE, _REAL = {"type": int, "metavar": "N"}, {"type": float, "metavar": "X"}


def _choice(kind: Any) -> dict[str, Any]:
    return {"choices": get_args(kind), "type": str.lower}


# By field of Settings.
_FLAGS: dict[str, dict[str, Any]] = {
    "preset": _choice(Preset),
    "kernel": _choice(KernelChoice),
    "penalty": _choice(Penalty),
    "learning_rate": _REAL,
    "penalty_multiplier": _REAL,
    "penalty_lambda": _REAL,
    "max_iterations": _WHOLE,
    "stopping": _choice(Stopping),
    "test_fraction": _REAL,
    "folds": _WHOLE,
    "leave_study_out": {"action": "store_const", "const": True},
    "fold_repeats": _WHOLE,
    "repeats": _WHOLE,
    "seed": _WHOLE,
    "jobs": _WHOLE,
    "scheduler": {"metavar": "ADDRESS"},
    "memory_gb": _REAL,
}
_WAYS_TO_TEST = ("test_fraction", "folds", "leave_study_out")


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    held_out = group.add_mutually_exclusive_group()
    for field, options in _FLAGS.items():
        default = getattr(_DEFAULTS, field)
        shown = f"{default:.3g}" if isinstance(default, float) else default
        usual = "" if default is None or default is False else f" (default: {shown})"
        if field == "test_fraction":
            held_out.add_argument(
                "--test-samples", metavar="F", help="A list of samples to hold out."
            )
        owner = held_out if field in _WAYS_TO_TEST else group
        owner.add_argument(flag_of(field), dest=field, help=setting_help(field) + usual, **options)


def settings_from(args: argparse.Namespace, dataset: Dataset | None = None) -> Settings:
    """Without the dataset, --test-samples is left out: enough to check the other flags early."""
    given = {field: getattr(args, field) for field in _FLAGS if getattr(args, field) is not None}
    if args.test_samples and dataset is not None:
        given["test_samples"] = read_sample_list(args.test_samples, dataset)
    return Settings(**given)
