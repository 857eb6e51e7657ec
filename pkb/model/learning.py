"""From training samples and settings to a model. Everything that trains comes through here."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Flags, Floats
from pkb.engine.auto import training as auto
from pkb.engine.compute.workers import Workers, single_threaded_blas
from pkb.engine.fitted import FittedScore
from pkb.engine.kernels import Features
from pkb.engine.learning_curves import Reporter
from pkb.engine.paper import training as paper
from pkb.engine.recipe import Measured, TrainingData
from pkb.errors import PKBError
from pkb.model.cost import estimate_cost
from pkb.model.covariates import CovariateEncoder, comparison_design
from pkb.model.genes import GeneScaler, centred
from pkb.model.level_terms import LevelTerm, learn_level_terms
from pkb.model.preparation import Preparation, prepare
from pkb.model.presets import make_recipe
from pkb.model.size import check_trainable
from pkb.model.trained import Model
from pkb.progress import SILENT, Monitor
from pkb.settings import Settings


@single_threaded_blas()
def fit_model(training: Dataset, settings: Settings, monitor: Monitor = SILENT) -> Model:
    """Train on every sample of `training`. A stop keeps the best model so far."""
    recipe, is_paper = make_recipe(settings), settings.preset == "paper"
    training, preparation = _admit(training, settings)
    scaler, pathways, features = _features(training, standardise=not is_paper)
    values = features.values
    if not is_paper:
        # Single precision halves a model that holds every gene of the library.
        features = replace(features, values=values.astype(np.float32))
    encoder = CovariateEncoder.fit(training.clinical, least_count=3 if is_paper else 2)
    design = encoder.transform(training.clinical)
    measured = None if is_paper else _measured(training, scaler.genes)
    data = TrainingData(features, design, training.outcome.loss(), training.group_codes, measured)
    reporter = Reporter(monitor, list(pathways))
    with Workers(recipe.threads) as workers:
        fitted, record = (paper if is_paper else auto).train(data, recipe, workers, reporter)

    scores = fitted.total(values, design)
    background = max(1 - float(fitted.weights.sum()), 0.0) if fitted.gene_slopes.any() else 0.0
    terms: tuple[LevelTerm, ...] = ()
    if training.by is not None and not monitor.should_stop():
        genes = replace(features, values=values * scaler.scale / scaler.sds)
        terms = learn_level_terms(training, list(pathways), genes, design, scores, settings.seed)
    if is_paper:
        used = _used_genes(fitted)
        used |= np.isin(scaler.genes, [gene for term in terms for gene in pathways[term.pathway]])
        fitted, scaler = _on_genes(fitted, used), scaler.take(np.flatnonzero(used))
    model = Model(
        fitted=fitted,
        scaler=scaler,
        covariates=encoder,
        pathways=pathways,
        samples=tuple(map(str, training.samples)),
        outcome=training.outcome,
        training_scores=scores,
        all_genes_share=background,
        record=record,
        reading=dict(training.reading),
        training_design=design,
        training_groups=None if training.groups is None else tuple(map(str, training.groups)),
        preparation=preparation,
        level_terms=terms,
    )
    if not terms:
        return model
    scored = model.for_prepared.score(training.expression, training.clinical)
    return replace(model, training_scores=scored.to_numpy())


def check_training(training: Dataset, settings: Settings) -> None:
    """Raises whatever PKBError `fit_model` would, without the wait."""
    _features(_admit(training, settings)[0], standardise=True)


def _admit(training: Dataset, settings: Settings) -> tuple[Dataset, Preparation]:
    check_trainable(training, settings)
    cost = estimate_cost(training, replace(settings, test_fraction=0, test_samples=None))
    if cost.refusal:
        raise PKBError(cost.refusal)
    return prepare(training, settings.preset)


def _features(
    training: Dataset, standardise: bool
) -> tuple[GeneScaler, dict[str, tuple[str, ...]], Features]:
    expression = training.expression
    if expression.columns.has_duplicates:
        repeated = expression.columns[expression.columns.duplicated()][0]
        raise PKBError(f"The gene '{repeated}' has several columns. Keep one, or average them.")
    library = set().union(*training.pathways.values())
    in_library = [gene in library for gene in expression.columns.tolist()]
    if not any(in_library):
        raise PKBError(
            "No gene of the gene sets is measured and expressed. Check that both use the same ids."
        )
    expression = expression.loc[:, in_library]
    scaler = GeneScaler.fit(expression, standardise)
    position = {gene: index for index, gene in enumerate(scaler.genes)}
    pathways = {
        name: usable
        for name, genes in training.pathways.items()
        if (usable := tuple(filter(position.__contains__, dict.fromkeys(genes))))
    }
    columns = [np.array([position[gene] for gene in genes]) for genes in pathways.values()]
    weights = _gene_weights(training, scaler.genes)
    return scaler, pathways, Features(scaler.transform(expression), columns, weights)


def _measured(training: Dataset, library: tuple[str, ...]) -> Measured:
    places = training.expression.columns.get_indexer(pd.Index(library))
    return Measured(*centred(training.expression), comparison_design(training.clinical), places)


def _gene_weights(training: Dataset, genes: tuple[str, ...]) -> Floats:
    if not training.gene_weights:
        return np.ones(len(genes))
    given = pd.Series(dict(training.gene_weights), dtype=float)
    wrong = given[~(np.isfinite(given) & (given > 0))]
    if len(wrong):
        raise PKBError(f"The weight of '{wrong.index[0]}' is {wrong.iloc[0]}. Make it above 0.")
    return given.reindex(list(genes), fill_value=given.min()).to_numpy()


def _used_genes(fitted: FittedScore) -> Flags:
    used = np.zeros(len(fitted.gene_slopes), bool)
    for pathway in fitted.weighted:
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
