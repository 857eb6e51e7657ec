"""A whole study's gene statistics, from which every test follows."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from pkb.analysis.enrichment.membership import membership_matrix
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.engine.comparison import Comparison
from pkb.model.covariates import comparison_design
from pkb.model.genes import centred
from pkb.model.preparation import normalised

_BATCH_CELLS = 500_000
_LEAST_BATCH = 125


class Study:
    """`values` (n, p) are the centred genes of `dataset`, whose counts have been normalised."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset = normalised(dataset)
        self.genes = dataset.expression.columns
        self.values, levels = centred(dataset.expression)
        self.comparison = compare(dataset)
        self.tests = self.comparison.test(self.values, levels)

    @cached_property
    def members(self) -> sparse.csr_array:
        return membership_matrix(self.dataset.pathways, self.genes)

    def in_batches(self, draws: list[Floats]) -> Iterator[Floats]:
        """The genes' statistics for some of the draws at a time, so that memory stays small."""
        height = max(_BATCH_CELLS // len(self.genes), _LEAST_BATCH)
        for first in range(0, len(draws[0]), height):
            yield self.tests.statistics_at([own[first : first + height] for own in draws])

    def draws(self, count: int, seed: int) -> list[Floats]:
        """In each stratum, the observed outcome and then `count` in which no gene plays a part."""
        random = np.random.default_rng(seed)
        return [np.vstack([x.outcome, x.draws(count, random)]) for x in self.comparison.strata]


def compare(dataset: Dataset) -> Comparison:
    design = comparison_design(dataset.clinical)
    return Comparison(dataset.outcome.loss(), design, dataset.group_codes)
