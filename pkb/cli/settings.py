"""The SETTINGS flags, to and from `Settings`."""

import argparse
from typing import Any, get_args

from pkb.cohort.dataset import Dataset
from pkb.io import read_sample_list
from pkb.settings import KernelChoice, Penalty, Preset, Settings, Stopping

_DEFAULTS = Settings()


def _choice(flag: str, kind: Any, help: str) -> tuple[str, dict[str, Any]]:
    return flag, {"choices": get_args(kind), "type": str.lower, "help": help}


def _number(flag: str, kind: type, help: str) -> tuple[str, dict[str, Any]]:
    return flag, {"type": kind, "metavar": "N" if kind is int else "X", "help": help}


# By field of Settings.
_FLAGS = {
    "preset": _choice("--preset", Preset, "auto tunes itself; paper is the published algorithm"),
    "kernel": _choice("--kernel", KernelChoice, "how samples are compared within a pathway"),
    "penalty": _choice("--penalty", Penalty, "how each step is restrained"),
    "learning_rate": _number("--learning-rate", float, "the share of each step that is taken"),
    "penalty_multiplier": _number("--penalty-multiplier", float, "scales the automatic lambda"),
    "penalty_lambda": _number("--lambda", float, "the penalty itself, in place of the automatic"),
    "max_iterations": _number("--max-iterations", int, "the most boosting steps"),
    "stopping": _choice("--stopping", Stopping, "stop by cross-validation or by out-of-bag loss"),
    "test_fraction": _number("--test-fraction", float, "the share of samples held out, or 0"),
    "repeats": _number("--repeats", int, "also compare with baselines over this many splits"),
    "seed": _number("--seed", int, "fixes the splits and folds"),
    "jobs": _number("--jobs", int, "cores to use (default: all)"),
    "scheduler": ("--scheduler", {"metavar": "ADDRESS", "help": "a Dask scheduler for repeats"}),
    "memory_gb": _number("--memory-gb", float, "what one fit may spend on kernels"),
}
_WITHOUT_EFFECT_ON_RESULTS = ("jobs", "scheduler")


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    held_out = group.add_mutually_exclusive_group()
    for field, (flag, options) in _FLAGS.items():
        default = getattr(_DEFAULTS, field)
        shown = f"{default:.3g}" if isinstance(default, float) else default
        text = options["help"] + ("" if default is None else f" (default: {shown})")
        if field == "test_fraction":
            held_out.add_argument(
                "--test-samples", metavar="F", help="a list of samples to hold out"
            )
        owner = held_out if field == "test_fraction" else group
        owner.add_argument(flag, dest=field, **options | {"help": text})


def settings_from(args: argparse.Namespace, dataset: Dataset | None = None) -> Settings:
    """Without the dataset, --test-samples is left out: enough to check the other flags early."""
    given = {field: getattr(args, field) for field in _FLAGS if getattr(args, field) is not None}
    if args.test_samples and dataset is not None:
        given["test_samples"] = read_sample_list(args.test_samples, dataset)
    return Settings(**given)


def settings_arguments(settings: Settings) -> list[str]:
    """The flags that give these settings' results. The caller adds --test-samples and its file."""
    left_out = (*_WITHOUT_EFFECT_ON_RESULTS, "test_fraction" if settings.test_samples else None)
    arguments = []
    for field, (flag, _) in _FLAGS.items():
        value = getattr(settings, field)
        if field not in left_out and value != getattr(_DEFAULTS, field):
            arguments += [flag, str(value)]
    return arguments
