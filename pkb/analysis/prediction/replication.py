"""Whether the model's leading pathways have the same effect in another cohort."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri_exp

from pkb.analysis.effects.slopes import Contrast, Effect
from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.analysis.performance.validation import Validation
from pkb.analysis.prediction.alignment import model_genes
from pkb.analysis.prediction.effects import UNKNOWN, Regression, own_covariates
from pkb.analysis.prediction.signatures import signatures
from pkb.engine.arrays import Floats, Indices
from pkb.engine.splits import make_folds
from pkb.model.genes import standardised
from pkb.model.trained import Model

PATHWAYS_TESTED = 10
FDR = 0.05
LEAST_MEASURED = 0.25
_BLOCKS = 5
_ORDERS = 8
_RANDOM_SETS = 15
_FARTHEST = 4.0


@dataclass(frozen=True, eq=False)
class Replication:
    """`table` has a row for each leading pathway, heaviest first.

    Effects are per deviation of the pathway's signature, given the covariates. `finding` is
    "replicates", "reversed", "not clear" or "too few genes". `random_effect` is the median
    effect, in the new cohort, of random sets with as many measured genes.
    `training_level` is the level of the training intervals; the new cohort's is 95%.
    """

    table: pd.DataFrame
    training_level: float

    def count(self, finding: str) -> int:
        return int((self.table["finding"] == finding).sum())


def replicate_pathways(validation: Validation) -> Replication | None:
    """None if the model uses no pathway, or the new cohort is too small to say."""
    model = validation.model
    leaders = model.weights().loc[lambda weight: weight > 0].head(PATHWAYS_TESTED)
    if leaders.empty or not validation.is_large_enough:
        return None
    training = _Training(model)
    first = validation.one_per_patient
    covariates = own_covariates(validation.clinical.iloc[first])
    new = Regression(validation.outcome.take(first), covariates)
    values = model_genes(model, validation.expression).to_numpy()[first]
    is_measured = 2 * np.isfinite(values).sum(axis=0) >= len(values)
    genes = _standardised(values, new) * is_measured
    is_measured &= genes.any(axis=0)
    picked = len(leaders) / len(model.pathways)
    residuals = training.regression.residuals()
    random, position, rows = np.random.default_rng(0), pd.Index(model.genes), []
    gene_weights = residuals @ training.genes
    for name, weight in leaders.items():
        members = position.get_indexer(pd.Index(model.pathways[str(name)]))
        shared = members[is_measured[members]]
        share, effect, typical = len(shared) / len(members), UNKNOWN, np.nan
        if share >= LEAST_MEASURED:
            score = signatures(training.genes[:, shared], residuals[:, None], genes[:, shared])
            effect = new.effect(new.adjust(score[:, 0]))
            pool = np.flatnonzero(is_measured)
            typical = _random_effect(new, genes, gene_weights, pool, len(shared), random)
        before = after_selection(training.effect(members), picked)
        after = effect.effect()
        rows.append(
            {"pathway": name, "weight": weight, "genes": len(members), "share_measured": share}
            | {"training_effect": before.value}
            | {"training_low": before.low, "training_high": before.high}
            | {"new_effect": after.value, "new_low": after.low, "new_high": after.high}
            | {"new_p": after.p, "random_effect": typical}
        )
    return Replication(_with_findings(pd.DataFrame(rows)), 1 - 0.05 * picked)


def after_selection(found: Contrast, picked: float) -> Effect:
    """An effect among the share `picked` of all pathways that looked best in the same samples.

    Its p-value is divided by that share. The interval widens to match, and the effect shrinks to
    the one that has the new p-value: a strong effect hardly moves, and a lucky one goes to 0.
    """
    value, error, _ = found
    half_p = np.minimum(log_ndtr(-abs(value) / max(error, 1e-12)) - np.log(picked), np.log(0.5))
    shrunk = float(np.sign(value) * -ndtri_exp(half_p) * error) + 0.0
    return found.effect(1 - 0.05 * picked)._replace(value=shrunk)


class _Training:
    """The training cohort as the model stores it, one sample to a patient.

    A signature must not be measured on the samples that it was learned from. Cross-validation
    would use each pair of samples twice, once each way, and its intervals would be too narrow.
    So the samples form a queue of blocks, and each block is scored by what the earlier ones
    taught. The effect and its error are averaged over several queues.
    """

    def __init__(self, model: Model) -> None:
        expression = model.training_expression()
        patients = model.training_groups or range(len(expression))
        rows = np.flatnonzero(~pd.Index(patients).duplicated())
        covariates = _training_covariates(model, expression)
        self.regression = Regression(model.outcome.take(rows), covariates[rows])
        self.genes = _standardised(expression.to_numpy(float)[rows], self.regression)
        strata = self.regression.loss.strata
        self._queues = [make_folds(strata, _BLOCKS, seed) for seed in range(_ORDERS)]
        self._scored = [self.regression.take(np.concatenate(queue[1:])) for queue in self._queues]
        self._lessons = np.column_stack(
            [
                self._residuals(np.concatenate(queue[:block]))
                for queue in self._queues
                for block in range(1, _BLOCKS)
            ]
        )

    def effect(self, members: Indices) -> Contrast:
        genes = self.genes[:, members]
        scores, effects = iter(signatures(genes, self._lessons, genes).T), []
        for queue, regression in zip(self._queues, self._scored, strict=True):
            parts = [self._on_scale(next(scores), queue[block:]) for block in range(1, _BLOCKS)]
            effects.append(regression.effect(np.concatenate(parts)))
        known = np.array([effect for effect in effects if not np.isnan(effect.value)])
        if not len(known):
            return UNKNOWN
        return Contrast(known[:, 0].mean(), known[:, 1].mean(), self.regression.freedom)

    def _residuals(self, rows: Indices) -> Floats:
        residuals = np.zeros(len(self.genes))
        residuals[rows] = self.regression.take(rows).residuals()
        return residuals

    @staticmethod
    def _on_scale(score: Floats, unseen: list[Indices]) -> Floats:
        """The first unseen block, scaled by them all: samples that taught a score spread wider."""
        reference = score[np.concatenate(unseen)]
        return (score[unseen[0]] - reference.mean()) / (reference.std() or np.inf)


def _training_covariates(model: Model, expression: pd.DataFrame) -> Floats:
    if model.training_design is not None:
        return model.training_design
    if not model.covariates.names:
        return np.empty((len(expression), 0))
    # A version 1 model has no covariates, but they are what its genes leave of its scores.
    unknown = pd.DataFrame(np.nan, expression.index, list(model.covariates.names))
    return (model.training_scores - model.score(expression, unknown).to_numpy())[:, None]


def _standardised(values: Floats, regression: Regression) -> Floats:
    """Within the cohort, so that neither the platform's scale nor aligning matters."""
    return np.clip(regression.adjust(standardised(pd.DataFrame(values))), -_FARTHEST, _FARTHEST)


def _random_effect(
    new: Regression,
    genes: Floats,
    weights: Floats,
    pool: Indices,
    size: int,
    random: np.random.Generator,
) -> float:
    # From a small pool, a random set would be much the same set again.
    if len(pool) < 10 * size:
        return np.nan
    sets = (random.choice(pool, size, replace=False) for _ in range(_RANDOM_SETS))
    return float(np.median([new.effect(new.adjust(genes[:, s] @ weights[s])).value for s in sets]))


def _with_findings(table: pd.DataFrame) -> pd.DataFrame:
    fdr = pd.Series(false_discovery_rates(table["new_p"].to_numpy(float)), table.index)
    table.insert(table.columns.get_loc("new_p") + 1, "new_fdr", fdr)
    findings = np.select(
        [fdr.isna(), fdr > FDR, table["new_effect"] > 0],
        ["too few genes", "not clear", "replicates"],
        "reversed",
    )
    return table.assign(finding=findings)
