"""`pkb.fit`: training, and the cross-validation that follows it."""

from dataclasses import replace

from pkb.analysis.performance.cross_validation import cross_validate_each
from pkb.cohort.dataset import Dataset
from pkb.errors import StoppedError, require_type
from pkb.model import fitting
from pkb.model.classes import ClassFit, fit_classes
from pkb.model.fitting import Fit
from pkb.model.learning import fit_model
from pkb.progress import Monitor, progress_bar
from pkb.settings import Settings

# Release 0.1.0 documented `fit_model` here.
__all__ = ["fit", "fit_model"]


def fit(
    dataset: Dataset, settings: Settings | None = None, monitor: Monitor | None = None
) -> Fit | ClassFit:
    """Train a model. With `settings.folds`, train on all samples and then cross-validate.

    Parameters
    ----------
    dataset : Dataset
        From `read_dataset` or `simulate`.
    settings : Settings, optional
        By default, a third of the samples is held out.
    monitor : Monitor, optional
        Gets reports of progress, in place of the progress bar, and can stop the work.

    Returns
    -------
    Fit or ClassFit
        The latter, with a `Fit` for each comparison, if the dataset has several `classes`.

    Examples
    --------
    >>> fitted = pkb.fit(data, pkb.Settings(seed=1))
    """
    require_type("dataset", dataset, Dataset, ", from pkb.read_dataset")
    settings = require_type("settings", settings or Settings(), Settings)
    with progress_bar() as report:
        return _fit(dataset, settings, monitor or Monitor(report))


def _fit(dataset: Dataset, settings: Settings, monitor: Monitor) -> Fit | ClassFit:
    train = fit_classes if dataset.comparisons else fitting.fit
    result = train(dataset, settings, monitor)
    if not result.settings.cross_validates or monitor.should_stop():
        return result
    try:
        folds = cross_validate_each(dataset, result.settings, monitor)
    except StoppedError:
        return result
    if isinstance(result, Fit):
        return replace(result, folds=folds[0])
    pairs = zip(result.fits.items(), folds, strict=True)
    return replace(result, fits={name: replace(own, folds=x) for (name, own), x in pairs})
