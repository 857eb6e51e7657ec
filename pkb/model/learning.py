"""From training samples and settings to a model. Everything that trains comes through here."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Flags, Floats
from pkb.engine.kernels import Features
from pkb.engine.score import FittedScore
from pkb.engine.training import N_FOLDS, train
from pkb.engine.workers import single_threaded_blas
from pkb.errors import PKBError
from pkb.model.cost import estimate_cost
from pkb.model.covariates import CovariateEncoder
from pkb.model.genes import GeneScaler
from pkb.model.presets import make_recipe
from pkb.model.trained import Model
from pkb.progress import SILENT, Monitor
from pkb.settings import Settings

_LEAST_TRAINING_SAMPLES = 3 * N_FOLDS


@single_threaded_blas()
def fit_model(training: Dataset, settings: Settings, monitor: Monitor = SILENT) -> Model:
    """Train on every sample of `training`. A stop keeps the best model so far."""
    _check_outcome(training.outcome)
    cost = estimate_cost(training, replace(settings, test_fraction=0, test_samples=None))
    if cost.refusal:
        raise PKBError(cost.refusal)
    recipe = make_recipe(settings)
    scaler, pathways, features = _features(training, pooled=not recipe.as_published)
    encoder = CovariateEncoder.fit(training.clinical)
    design = encoder.transform(training.clinical)
    fitted, record = train(
        features, design, training.outcome.loss(), recipe, list(pathways), monitor
    )

    scores = fitted.total(features.values, design)
    all_genes = features.values @ fitted.gene_slopes
    pathway_terms = scores - all_genes - design @ fitted.coefficients[-1]
    used = _used_genes(fitted)
    return Model(
        fitted=_on_genes(fitted, used),
        scaler=scaler.take(np.flatnonzero(used)),
        covariates=encoder,
        pathways=pathways,
        samples=tuple(map(str, training.samples)),
        outcome=training.outcome,
        training_scores=scores,
        all_genes_share=_share(all_genes, pathway_terms),
        record=record,
        reading=dict(training.reading),
        training_design=design,
        training_groups=None if training.groups is None else tuple(map(str, training.groups)),
    )


def _check_outcome(outcome: Outcome) -> None:
    remedy = "Add samples, or hold fewer out for testing."
    if len(outcome) < _LEAST_TRAINING_SAMPLES:
        raise PKBError(
            f"Only {len(outcome)} samples are left for training; at least "
            f"{_LEAST_TRAINING_SAMPLES} are needed. {remedy}"
        )
    if not np.isfinite(outcome.values).all():
        raise PKBError("The outcome has missing or infinite values. Remove those samples.")
    counts = {}
    if outcome.event is not None:
        counts["events"] = int(outcome.event.sum())
    elif outcome.kind == "binary":
        for value, name in enumerate(outcome.classes or ("0", "1")):
            counts[f"samples of class '{name}'"] = int((outcome.values == value).sum())
    elif np.ptp(outcome.values) == 0:
        raise PKBError("The outcome is the same for all training samples. Choose one that varies.")
    for what, count in counts.items():
        if count < N_FOLDS:
            raise PKBError(
                f"The training samples hold too few {what} ({count}): each of the {N_FOLDS} "
                f"cross-validation folds needs one. {remedy}"
            )


def _features(
    training: Dataset, pooled: bool
) -> tuple[GeneScaler, dict[str, tuple[str, ...]], Features]:
    expression = training.expression
    if expression.columns.has_duplicates:
        repeated = expression.columns[expression.columns.duplicated()][0]
        raise PKBError(f"The gene '{repeated}' has several columns. Keep one, or average them.")
    in_library = expression.columns.isin({g for genes in training.pathways.values() for g in genes})
    if not in_library.any():
        raise PKBError("No gene of the gene sets is measured. Check that both use the same ids.")
    expression = expression.loc[:, in_library]
    scaler = GeneScaler.fit(expression, pooled)
    position = {gene: index for index, gene in enumerate(scaler.genes)}
    pathways = {
        name: usable
        for name, genes in training.pathways.items()
        if (usable := tuple(gene for gene in dict.fromkeys(genes) if gene in position))
    }
    columns = [np.array([position[gene] for gene in genes]) for genes in pathways.values()]
    weights = _gene_weights(training, scaler.genes)
    return scaler, pathways, Features(scaler.transform(expression), columns, weights)


def _gene_weights(training: Dataset, genes: tuple[str, ...]) -> Floats:
    if not training.gene_weights:
        return np.ones(len(genes))
    given = pd.Series(dict(training.gene_weights), dtype=float)
    wrong = given[~(np.isfinite(given) & (given > 0))]
    if len(wrong):
        raise PKBError(f"The weight of '{wrong.index[0]}' is {wrong.iloc[0]}. Make it above 0.")
    return given.reindex(list(genes), fill_value=given.min()).to_numpy()


def _used_genes(fitted: FittedScore) -> Flags:
    used = fitted.gene_slopes != 0
    for pathway in fitted.selected:
        used[fitted.features.columns[pathway]] = True
    return used


def _on_genes(fitted: FittedScore, used: Flags) -> FittedScore:
    """The same score from the used genes alone, so a model holds no more data than it needs."""
    features, renumbered = fitted.features, np.cumsum(used) - 1
    columns = [
        renumbered[members if weight else members[:0]]
        for members, weight in zip(features.columns, fitted.weights, strict=True)
    ]
    features = Features(features.values[:, used], columns, features.weights[used])
    return replace(fitted, features=features, gene_slopes=fitted.gene_slopes[used])


def _share(term: Floats, rest: Floats) -> float:
    return float(term.std() / (term.std() + rest.std())) if term.any() else 0.0
