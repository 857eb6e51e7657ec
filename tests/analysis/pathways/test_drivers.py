from dataclasses import replace

import numpy as np
import pytest

from pkb.cohort.simulation import simulate
from tests.analysis.explained import explain, thinly_spread


def test_directions_follow_the_true_shapes():
    data = simulate(1, n_pathways=4, n_samples=400)
    x = data.expression
    values = 2 * x.gene1 - x.gene2 + x.gene6**2 - x.gene7**2 + 2 * x.gene11 * x.gene12
    explanation = explain(replace(data, outcome=replace(data.outcome, values=values.to_numpy())))
    for pathway, expected in {
        "Pathway 1": {"gene1": "raises", "gene2": "lowers"},
        "Pathway 2": {"gene6": "U-shaped", "gene7": "peaked"},
        "Pathway 3": {"gene11": "both ways", "gene12": "both ways"},
    }.items():
        drivers = explanation.drivers(pathway).set_index("gene")
        assert drivers["direction"].head(2).to_dict() == expected
        assert drivers["share"].sum() == pytest.approx(1)


def test_slopes_match_finite_differences_per_standard_deviation():
    explanation = thinly_spread()
    pathway, model = explanation.selected[0], explanation.model
    training = explanation.dataset.take(explanation.fit.train_rows)
    x, step = training.expression, 1e-3
    for row in explanation.drivers(pathway).itertuples():
        nudge = step * model.gene_summary().loc[row.gene, "sd"]
        high, low = (
            model.contributions(x.assign(**{row.gene: x[row.gene] + by}), training.clinical)
            for by in (nudge, -nudge)
        )
        slopes = (high.pathways[pathway] - low.pathways[pathway]) / (2 * step)
        expected = [np.maximum(slopes, 0).mean(), np.minimum(slopes, 0).mean()]
        assert [row.up, row.down] == pytest.approx(expected, abs=2e-3)
        shared = (high.all_genes - low.all_genes).mean() / (2 * step)
        assert row.all_genes == pytest.approx(shared, abs=2e-3)
