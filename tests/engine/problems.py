"""Small seeded problems for the engine, with their dense counterparts."""

from dataclasses import dataclass, replace

import numpy as np

from pkb.cohort.outcome import Outcome
from pkb.cohort.simulation import simulate
from pkb.engine.kernels import Features, Kernel
from pkb.engine.likelihood.objective import Covariates
from pkb.engine.paper.booster import Problem
from pkb.engine.paper.kernel_store import KernelStore
from pkb.engine.paper.step import StepPenalty
from pkb.engine.paper.strength import LambdaRule
from tests.engine.dense_solver import dense_kernel

KINDS = ("continuous", "binary", "survival")


@dataclass
class Case:
    outcome: Outcome
    problem: Problem
    kernels: list


def tied_outcome(kind, n_samples=40, seed=0):
    outcome = simulate(kind=kind, n_pathways=3, n_samples=n_samples, seed=seed).outcome
    return replace(outcome, values=np.round(outcome.values / 4)) if kind == "survival" else outcome


def filled_store(features, kernel, budget=1e9):
    store = KernelStore(features, kernel, budget, seed=0)
    for pathway in range(len(store)):
        store.fill(pathway)
    return store


def make_case(kind, norm, kernel="rbf", n_samples=60, n_pathways=6, seed=0, budget=1e9):
    """Overlapping pathways of weighted genes, two covariates and tied times."""
    data = simulate(kind=kind, n_pathways=n_pathways, n_samples=n_samples, seed=seed)
    outcome, genes = data.outcome, data.expression.to_numpy()
    if kind == "survival":
        outcome = replace(outcome, values=np.round(outcome.values / 2))
    weights = np.random.default_rng(seed).uniform(0.5, 2, genes.shape[1])
    columns = [np.arange(5 * m, 5 * m + 7) % genes.shape[1] for m in range(n_pathways)]
    store = filled_store(Features(genes, columns, weights), Kernel(kernel), budget=budget)
    loss = outcome.loss()
    clinical = data.clinical.to_numpy()[:, 1:3]
    covariates = Covariates.of(clinical - clinical.mean(axis=0), loss)
    rule = LambdaRule(loss, covariates, norm)
    measures = [rule.measure(store[m]) for m in range(n_pathways)]
    # Firm enough to matter under every loss: it would just silence, or halve, a typical pathway.
    tops = np.max(measures, axis=1) if norm == "l1" else np.linalg.eigvalsh(measures)[:, -1] / 2
    lam = 0.3 * float(np.median(tops)) / n_samples
    kernels = [dense_kernel(kernel, genes[:, c], weights[c]) for c in columns]
    return Case(outcome, Problem(loss, covariates, store, StepPenalty(norm, lam), 0.1), kernels)
