"""One model's boosting: the folds' runs and the run on all samples step together."""

from copy import deepcopy

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.auto.curved import CurvedLearner
from pkb.engine.auto.evidence import FadingMean, GeneSets
from pkb.engine.auto.linear import LinearLearner
from pkb.engine.auto.run import Run
from pkb.engine.auto.score import ClippedFeatures, Ledger, SharedScore, clipped
from pkb.engine.auto.stopping import CrossValidation, Judges, OutOfBag
from pkb.engine.kernels import Kernel
from pkb.engine.likelihood.association import score_genes
from pkb.engine.recipe import Recipe, TrainingData

_USUAL_LAMBDA = {"l2": 0.25, "l1": 1.0}
# How fast evidence fades, per unit of learning rate. A broad model moves on to whatever is left;
# a focused one stays with the pathways that it has found.
_BROAD_FADING, _FOCUSED_FADING = 3.5, 0.5
_NULL_DRAWS = 300


class Problem:
    """What the candidate models share. The genes come standardised."""

    def __init__(self, data: TrainingData, recipe: Recipe) -> None:
        self.data, self.recipe = data, recipe
        self.lam = recipe.lam or recipe.multiplier * _USUAL_LAMBDA[recipe.norm]
        given = data.features
        self.features = ClippedFeatures(given.values, given.columns, given.weights)
        self.genes = np.array(clipped(given.values), np.float32, order="C")
        self.centres = self.genes.mean(axis=0, dtype=float)
        self.genes -= self.centres

        self._start = _, runs = self._first_runs()
        # Residuals are measured against their size at the start, so units play no part.
        residuals = runs[-1].residuals()
        self.unit = float(np.sqrt(np.mean(residuals**2))) or 1.0
        self.variances, self.sets = self._test_genes(runs)

    def start(self) -> tuple[Judges, list[Run]]:
        """New runs at iteration 0: the judges', and last the one on all samples."""
        return deepcopy(self._start)

    def _first_runs(self) -> tuple[Judges, list[Run]]:
        data, recipe = self.data, self.recipe
        judges = (
            OutOfBag(data, recipe) if recipe.stopping == "oob" else CrossValidation(data, recipe)
        )
        return judges, [*judges.runs, Run(data.loss, data.design, np.arange(len(data.loss)))]

    def _test_genes(self, runs: list[Run]) -> tuple[Floats, GeneSets]:
        """The variance of each gene's score in each run (p, k), for residuals of unit variance."""
        data, variances = self.data, []
        for run in runs:
            loss, genes = data.loss.take(run.rows), self.genes[run.rows]
            genes -= genes.mean(axis=0)
            groups = None if data.groups is None else data.groups[run.rows]
            expansion = loss.expand(run.score[run.rows])
            tests = score_genes(loss, expansion, run.design[run.rows], genes, groups)
            variances.append(tests.variance / (np.mean(expansion.gradient**2) + 1e-300))
        # Seeded alike for every fit, so that the seed moves the ranking only through the stop.
        noise = np.random.default_rng(0).standard_normal((_NULL_DRAWS, len(genes)), np.float32)
        noise *= np.sqrt(expansion.diagonal)
        null_statistics = (noise @ tests.adjusted / np.sqrt(tests.information)).T
        return np.transpose(variances).copy(), GeneSets(self.features.columns, null_statistics)


class Booster:
    """A broad model learns from all genes as well as from pathways; a focused one does not.

    The pathways of a `shortlist` also get non-linear terms.
    """

    def __init__(self, problem: Problem, is_broad: bool, shortlist: Indices | None = None) -> None:
        self.problem, recipe = problem, problem.recipe
        self.judges, self.runs = problem.start()
        fading = _BROAD_FADING if is_broad else _FOCUSED_FADING
        retention = float(np.exp(-fading * recipe.learning_rate))
        self._ridge, threshold = (problem.lam, 0.0) if recipe.norm == "l2" else (0.0, problem.lam)
        features = problem.features
        self._linear = LinearLearner(
            problem.genes,
            problem.variances,
            problem.sets,
            features.weights / features.weights.mean(),
            is_broad,
            retention,
            threshold,
        )
        self.kernel, self._curved = Kernel("linear"), None
        if shortlist is not None:
            self.kernel = recipe.kernel
            self._curved = CurvedLearner(features, self.kernel, shortlist, retention, threshold)
        self._noise = FadingMean(retention)
        self.ledger = Ledger(self.runs[-1], problem.sets, self._curved)
        self.unexplained = self._residuals()[-1]
        """The residuals of all samples at the best iteration."""

    def step(self) -> None:
        judges, runs = self.judges, self.runs
        judges.prepare()
        residuals = self._residuals()
        if judges.best == judges.iteration:
            self.unexplained = residuals[-1]
        sizes = [len(run.rows) for run in runs]
        noise = self._noise.update(np.square(residuals, dtype=float).sum(axis=1) / sizes) + 1e-12

        linear, curved = self._linear.propose(residuals, noise), None
        fitted, diagonal = linear.fitted.astype(float), linear.diagonal
        if self._curved is not None:
            curved = self._curved.propose(residuals, linear.evidence)
            fitted = (1 - curved.share)[:, None] * fitted + curved.fitted
            diagonal = (1 - curved.share) * diagonal + curved.diagonal
        penalties = self._ridge * diagonal * np.einsum("kn,kn->k", residuals, fitted)
        rate = self.problem.recipe.learning_rate
        lengths = [run.step(fitted[k], penalties[k], rate) for k, run in enumerate(runs)]

        self.ledger.add(linear, lengths[-1], curved)
        judges.observe()
        if judges.best == judges.iteration:
            self.ledger.keep()

    def score(self) -> SharedScore:
        """The model at the best iteration."""
        problem = self.problem
        n_covariates = problem.data.design.shape[1]
        return self.ledger.score(self.kernel, problem.features, problem.centres, n_covariates)

    def _residuals(self) -> Floats:
        return np.array([run.residuals() / self.problem.unit for run in self.runs], np.float32)
