"""The SETTINGS flags, to and from `Settings`."""

import argparse
from typing import Any, get_args

from pkb.cohort.dataset import Dataset
from pkb.io import read_sample_list
from pkb.settings import KernelChoice, Penalty, Preset, Settings, Stopping, flag_of

_DEFAULTS = Settings()


def _choice(kind: Any, help: str) -> dict[str, Any]:
    return {"choices": get_args(kind), "type": str.lower, "help": help}


def _number(kind: type, help: str) -> dict[str, Any]:
    return {"type": kind, "metavar": "N" if kind is int else "X", "help": help}


# By field of Settings.
_FLAGS = {
    "preset": _choice(Preset, "auto tunes itself; paper is the published algorithm"),
    "kernel": _choice(KernelChoice, "how samples are compared within a pathway"),
    "penalty": _choice(Penalty, "how each step is restrained"),
    "learning_rate": _number(float, "the share of each step that is taken"),
    "penalty_multiplier": _number(float, "scales the automatic lambda"),
    "penalty_lambda": _number(float, "the penalty itself, in place of the automatic"),
    "max_iterations": _number(int, "the most boosting steps"),
    "stopping": _choice(Stopping, "stop by cross-validation or by out-of-bag loss"),
    "test_fraction": _number(float, "the share of samples held out, or 0"),
    "folds": _number(int, "train on all samples, and cross-validate in this many folds"),
    "leave_study_out": {
        "action": "store_const",
        "const": True,
        "help": "train on all samples, and cross-validate by leaving out each study or batch",
    },
    "fold_repeats": _number(int, "how often to draw the folds (default: more on small cohorts)"),
    "repeats": _number(int, "also compare with baselines over this many splits"),
    "seed": _number(int, "fixes the splits and folds"),
    "jobs": _number(int, "cores to use (default: all)"),
    "scheduler": {"metavar": "ADDRESS", "help": "a Dask scheduler for folds and repeats"},
    "memory_gb": _number(float, "what one fit may spend on kernels"),
}
_WAYS_TO_TEST = ("test_fraction", "folds", "leave_study_out")


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    held_out = group.add_mutually_exclusive_group()
    for field, options in _FLAGS.items():
        default = getattr(_DEFAULTS, field)
        shown = f"{default:.3g}" if isinstance(default, float) else default
        text = options["help"] + (
            "" if default is None or default is False else f" (default: {shown})"
        )
        if field == "test_fraction":
            held_out.add_argument(
                "--test-samples", metavar="F", help="a list of samples to hold out"
            )
        owner = held_out if field in _WAYS_TO_TEST else group
        owner.add_argument(flag_of(field), dest=field, **options | {"help": text})


def settings_from(args: argparse.Namespace, dataset: Dataset | None = None) -> Settings:
    """Without the dataset, --test-samples is left out: enough to check the other flags early."""
    given = {field: getattr(args, field) for field in _FLAGS if getattr(args, field) is not None}
    if args.test_samples and dataset is not None:
        given["test_samples"] = read_sample_list(args.test_samples, dataset)
    return Settings(**given)
