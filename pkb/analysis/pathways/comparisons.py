"""Every pathway in every comparison, from the tests that need no resampling."""

import numpy as np
import pandas as pd

from pkb.analysis.enrichment.pathway_tests import balances, directions
from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.analysis.enrichment.study import Study
from pkb.cohort.dataset import Dataset
from pkb.engine.evidence import Evidence
from pkb.model.classes import ClassModel


def comparison_table(dataset: Dataset, model: ClassModel) -> pd.DataFrame:
    """Heaviest first within each comparison. `evidence_fdr` is over all the rows.

    `direction` is the way that the genes lean, which may be chance where the FDR is high.
    """
    table, weights = comparison_tests(dataset), model.weights().unstack()
    table = table.assign(weight=weights.reindex(table.index, fill_value=0.0))
    table = table.sort_values(["weight", "evidence_p"], ascending=[False, True])
    columns = ["weight", "direction", "evidence_fdr", "evidence_p"]
    return pd.concat(
        {x: table.xs(x)[columns] for x in model.models}, names=["comparison"]
    ).reset_index()


def comparison_tests(dataset: Dataset) -> pd.DataFrame:
    """By comparison and pathway. They need no model."""
    tables = {name: _tests(part) for name, part in dataset.comparisons.items()}
    table = pd.concat(tables, names=["comparison", "pathway"])
    return table.assign(evidence_fdr=false_discovery_rates(table["evidence_p"].to_numpy()))


def _tests(dataset: Dataset) -> pd.DataFrame:
    study = Study(dataset)
    table = pd.DataFrame({"direction": "unclear", "evidence_p": np.nan}, list(dataset.pathways))
    if not (tested := np.flatnonzero(study.tests.is_tested)).size:
        return table
    evidence = Evidence(study.tests, study.members)
    balance = balances(study.tests.statistic[tested], study.members[:, tested])
    return table.assign(
        direction=directions(balance, evidence.is_comparable),
        evidence_p=np.where(evidence.is_comparable, evidence.p, np.nan),
    )
