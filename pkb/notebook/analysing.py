"""`pkb.analyse`: from tables or files to a cross-validated result."""

import difflib
import re
import warnings
from dataclasses import fields
from typing import Any

from pkb.errors import PKBError, PKBWarning
from pkb.io import ReadOptions, read_dataset
from pkb.io.files.memory import Input, Inputs
from pkb.notebook.result import Result
from pkb.progress import Monitor, Progress, progress_bar
from pkb.runs.stages import train_in_stages
from pkb.settings import DEFAULT_FOLDS, Settings, flag_of
from pkb.wording.study_warnings import study_warnings

_READING = [field.name for field in fields(ReadOptions)]
_TRAINING = [field.name for field in fields(Settings)]
_BY_FLAG = {flag_of(name): name for name in (*_READING, *_TRAINING, "clinical", "pathways")}
_WAYS_TO_TEST = {"folds", "test_fraction", "test_samples", "leave_study_out"}


def analyse(
    expression: Inputs,
    outcome: Input | None = None,
    pathways: Inputs = "hallmark",
    clinical: Inputs = None,
    *,
    gene_weights: Input | None = None,
    **options: Any,
) -> Result:
    """Read a study, train on all its samples, and cross-validate in five folds.

    A study that is too small to judge a prediction gets its pathways without folds. Whatever
    the reader doubts is raised as a `PKBWarning` before the training starts.

    Parameters
    ----------
    expression, outcome, pathways, clinical, gene_weights
        Tables in memory or files, as for `read_dataset`.
    **options
        Any field of `ReadOptions` or `Settings`, such as `group="donor"`, `compare="all"`,
        `by="arm"` or `seed=1`. Another way to test, such as `test_fraction`, replaces the folds.

    Returns
    -------
    Result

    Examples
    --------
    >>> result = pkb.analyse("expression.csv.gz", "outcome.csv", positive="BCR/ABL")
    >>> result.themes[["name", "standing", "direction"]]
    >>> figure = result.plot.weights()
    """
    try:
        reading, settings = _sorted_options(options)
        with progress_bar() as show:
            show(Progress("Reading the data", 0))
            dataset = read_dataset(expression, outcome, pathways, clinical, gene_weights, reading)
        for warning in study_warnings(dataset):
            warnings.warn(_for_python(warning), PKBWarning, stacklevel=2)
        with progress_bar() as show:
            *_, run = train_in_stages(dataset, settings, Monitor(show))
    except PKBError as error:
        error.args = (_for_python(str(error)),)
        # PKB's own frames say nothing to someone who has a table to mend.
        raise error.with_traceback(None) from None
    return Result(run)


def _sorted_options(options: dict[str, Any]) -> tuple[ReadOptions, Settings]:
    for name in options:
        if name not in _READING + _TRAINING:
            alike = difflib.get_close_matches(name, _READING + _TRAINING, n=1)
            remedy = f"Did you mean `{alike[0]}`? " if alike else ""
            raise PKBError(
                f"There is no option `{name}`. {remedy}The reader takes {', '.join(_READING)}. "
                f"The training takes {', '.join(_TRAINING)}."
            )
    if all(options.get(name) is None or options[name] is False for name in _WAYS_TO_TEST):
        options = {"folds": DEFAULT_FOLDS} | options
    return (
        ReadOptions(**{name: options[name] for name in _READING if name in options}),
        Settings(**{name: options[name] for name in _TRAINING if name in options}),
    )


def _for_python(message: str) -> str:
    """Messages give their remedy as flags."""
    flags = dict.fromkeys(re.findall(r"--[a-z]+(?:-[a-z]+)*", message))
    names = [f"{_BY_FLAG[flag]}=..." for flag in flags if flag in _BY_FLAG]
    return f"{message} In Python: {', '.join(names)}" if names else message
