"""Every pathway in every comparison, from the tests that need no resampling."""

from collections import defaultdict
from collections.abc import Mapping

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
    tables = {
        name: _tests(part).assign(weight=model.models[name].weights()).fillna({"weight": 0.0})
        for name, part in dataset.comparisons.items()
    }
    ranked = {
        name: own.sort_values(["weight", "evidence_p"], ascending=[False, True])
        for name, own in tables.items()
    }
    table = pd.concat(ranked, names=["comparison", "pathway"]).reset_index()
    table["evidence_fdr"] = false_discovery_rates(table["evidence_p"].to_numpy())
    return table[["comparison", "pathway", "weight", "direction", "evidence_fdr", "evidence_p"]]


def stack_comparisons(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One under another, after a first column `comparison`."""
    filled = {name: table for name, table in tables.items() if len(table)} or tables
    table = pd.concat(filled, names=["comparison"]).reset_index()
    return table.drop(columns="level_1", errors="ignore")


def stack_files(parts: Mapping[str, Mapping[str, pd.DataFrame | None]]) -> dict[str, pd.DataFrame]:
    """From each comparison's tables by file, one table for each file that any has."""
    files: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for name, tables in parts.items():
        for file, table in tables.items():
            if table is not None:
                files[file][name] = table
    return {file: stack_comparisons(tables) for file, tables in files.items()}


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
