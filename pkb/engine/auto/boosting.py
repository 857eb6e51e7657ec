"""One model's boosting: the folds' runs and the run on all samples step together."""

from copy import deepcopy
from functools import cached_property

import numpy as np
from scipy import sparse

from pkb.engine.arrays import Floats, Indices
from pkb.engine.auto.curved import CurvedLearner
from pkb.engine.auto.descent import Descent, shrunk_covariates
from pkb.engine.auto.linear import FollowingLearner, LinearLearner, gene_weights
from pkb.engine.auto.score import ClippedFeatures, Ledger, SharedScore, clipped
from pkb.engine.auto.stopping import CrossValidation, Judges, OutOfBag, inner_folds
from pkb.engine.comparison import Comparison
from pkb.engine.compute.workers import Workers
from pkb.engine.evidence import Evidence, membership
from pkb.engine.kernels import Kernel
from pkb.engine.recipe import Recipe, TrainingData

_USUAL_LAMBDA = {"l2": 0.25, "l1": 1.0}
# Without curves every pathway gets the part that this would earn, so that all learn alike where
# none stands out. Curves are tried for a strong signal in a few, which that would only dilute.
CHANCE_EVIDENCE = 3.0


class Problem:
    """What the candidate models share. The genes come standardised."""

    def __init__(self, data: TrainingData, recipe: Recipe, workers: Workers) -> None:
        assert data.measured is not None
        self.data, self.recipe, self._measured = data, recipe, data.measured
        self.lam = recipe.lam or recipe.multiplier * _USUAL_LAMBDA[recipe.norm]
        given = data.features
        self.features = ClippedFeatures(given.values, given.columns, given.weights)
        self.genes = np.asfortranarray(clipped(given.values), np.float32)
        self.centres = self.genes.mean(axis=0, dtype=float)
        self.genes -= self.centres

        self.folds, covariates = inner_folds(data, recipe.seed), shrunk_covariates(data)
        judges = (
            OutOfBag(data, recipe, covariates)
            if recipe.stopping == "oob"
            else CrossValidation(data, recipe, covariates, self.folds)
        )
        runs = [*judges.runs, Descent(data.loss, covariates, np.arange(len(data.loss)))]
        self._start = judges, runs
        # Residuals are measured against their size at the start, so units play no part.
        self.unit = float(np.sqrt(np.mean(runs[-1].residuals() ** 2))) or 1.0

        self.members = membership(given.columns, len(given.weights))
        places = [self._measured.in_library[columns] for columns in given.columns]
        self._among_all = membership(places, len(self._measured.levels))
        self._workers = workers

    def weights(self, floor: float) -> list[sparse.csr_array]:
        """For each run, what each pathway gives to each of its genes."""
        given = self.features.weights
        return [gene_weights(self.members, *own, given, floor) for own in self._tests]

    @cached_property
    def _tests(self) -> list[tuple[Floats, Floats, Floats]]:
        """Not made at once, so that the ridge can start beside them."""
        return self._workers.each(self._test_genes, self.start()[1])

    def start(self) -> tuple[Judges, list[Descent]]:
        """New runs at iteration 0: the judges', and last the one on all samples."""
        return deepcopy(self._start)

    def _test_genes(self, run: Descent) -> tuple[Floats, Floats, Floats]:
        """On the run's own samples: the pathways' evidence, and the genes' t and scores."""
        data, measured = self.data, self._measured
        comparison = Comparison(data.loss, measured.design, data.groups, run.rows)
        tests = comparison.test(measured.values, measured.levels)
        evidence = Evidence(tests, self._among_all).value
        scores = ((run.residuals() / self.unit).astype(np.float32) @ self.genes).astype(float)
        return evidence, tests.statistic[measured.in_library], scores


class Booster:
    """The pathways of a `shortlist` also get non-linear terms.

    At the best iteration, `unexplained` holds all samples' residuals and `fold_scores` their
    scores in each of the judges' runs.
    """

    def __init__(self, problem: Problem, shortlist: Indices | None = None) -> None:
        self.problem, recipe = problem, problem.recipe
        self.judges, self.runs = problem.start()
        self._ridge, threshold = (problem.lam, 0.0) if recipe.norm == "l2" else (0.0, problem.lam)
        by_pathway = problem.weights(CHANCE_EVIDENCE if shortlist is None else 0.01)
        weights = np.array([own.sum(axis=0) for own in by_pathway])
        self._linear = LinearLearner(problem.genes, weights, threshold)
        self.kernel, self._curved = Kernel("linear"), None
        if shortlist is not None:
            self.kernel = recipe.kernel
            self._linear = FollowingLearner(problem.genes, weights, threshold, problem.members)
            self._curved = CurvedLearner(problem.features, self.kernel, shortlist, threshold)
        credits = by_pathway[-1] @ sparse.diags_array(1 / weights[-1])
        self.ledger = Ledger(self.runs[-1], credits, self._curved)
        self.unexplained = self._residuals()[-1]
        self._keep()

    def step(self) -> None:
        judges, runs = self.judges, self.runs
        judges.prepare()
        residuals = self._residuals()
        if judges.best == judges.iteration:
            self.unexplained = residuals[-1]

        linear, curved = self._linear.propose(residuals), None
        fitted, diagonal = linear.fitted.astype(float), linear.diagonal
        if self._curved is not None:
            curved = self._curved.propose(residuals, linear.scores)
            fitted = (1 - curved.share)[:, None] * fitted + curved.fitted
            diagonal = (1 - curved.share) * diagonal + curved.diagonal
        penalties = self._ridge * diagonal * np.einsum("kn,kn->k", residuals, fitted)
        rate = self.problem.recipe.learning_rate
        lengths = [run.step(fitted[k], penalties[k], rate) for k, run in enumerate(runs)]

        self.ledger.add(linear, lengths[-1], curved)
        judges.observe()
        if judges.best == judges.iteration:
            self._keep()

    def score(self) -> SharedScore:
        """The model at the best iteration."""
        problem = self.problem
        n_covariates = problem.data.design.shape[1]
        return self.ledger.score(self.kernel, problem.features, problem.centres, n_covariates)

    def _keep(self) -> None:
        self.ledger.keep()
        self.fold_scores = np.array([run.score for run in self.judges.runs])

    def _residuals(self) -> Floats:
        return np.array([run.residuals() / self.problem.unit for run in self.runs], np.float32)
