"""A model that was trained apart from its study, such as an estimator's, joined to it again."""

from dataclasses import replace

import numpy as np

from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.model.fitting import Fit
from pkb.model.trained import Model
from pkb.settings import Settings

_REFIT = "Fit it on `data.expression`, any of `data.clinical`, and `data.outcome`'s values."
_SCORE_TOLERANCE = 1e-3


def adopt(dataset: Dataset, trained: object) -> tuple[Dataset, Fit]:
    """No sample counts as held out: nothing shows that the others played no part in a search."""
    model = getattr(trained, "model_", trained)
    if not isinstance(model, Model):
        raise PKBError(
            f"`fit` is of type {type(trained).__name__}. Give the result of pkb.fit, a model, or a "
            "fitted PKB estimator. For more than two classes, use pkb.Comparisons."
        )
    rows = dataset.samples.astype(str).get_indexer(list(map(str, model.samples)))
    if (rows < 0).any():
        raise PKBError(f"The model was trained on samples that the dataset lacks. {_REFIT}")
    _require_same(dataset.take(rows), model)
    settings = Settings(model.weighting.preset, test_fraction=0)
    if set(model.pathways) != set(dataset.pathways):
        dataset = replace(dataset, pathways=model.pathways)
    return dataset, Fit(settings, model, np.sort(rows), np.arange(0), seconds=0.0)


def _require_same(training: Dataset, model: Model) -> None:
    """With the classes the other way round, or another scale, the tables would contradict it."""
    known = model.outcome
    is_same = any(np.allclose(known.values, x.values) for x in (training.outcome, training.target))
    if known.kind != training.outcome.kind or not is_same:
        raise PKBError(
            "The model learned another outcome than the dataset's, or another positive class. "
            f"{_REFIT}"
        )
    scores = model.score(training.expression, training.clinical, training.groups)
    tolerance = _SCORE_TOLERANCE * np.std(model.training_scores) + 1e-9
    if not np.allclose(scores, model.training_scores, rtol=0, atol=tolerance):
        raise PKBError(f"The model learned from other values than the dataset's. {_REFIT}")
