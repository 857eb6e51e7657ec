"""The stored analysis "enrichment"."""

from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import joblib
import pandas as pd

from pkb.analysis.enrichment.genes import gene_table
from pkb.analysis.enrichment.pathway_tests import directions, passes_a_test, pathway_tests
from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.analysis.enrichment.study import Study
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.engine.compute.workers import Workers, single_threaded_blas
from pkb.progress import SILENT, Monitor

if TYPE_CHECKING:
    from pkb.model.fitting import Fit

# Up to this size, the tests take about as long as starting a background job would.
_QUICK_CELLS = 25_000_000

_known: WeakKeyDictionary[Dataset, dict[str, pd.DataFrame]] = WeakKeyDictionary()


def are_quick(dataset: Dataset) -> bool:
    return dataset.expression.size <= _QUICK_CELLS


def enrichment_tables(
    dataset: Dataset, fit: "Fit | None" = None, monitor: Monitor = SILENT
) -> dict[str, pd.DataFrame]:
    """The tables "genes", "pathways" and "ranking". The fit, given to every task, plays no part.

    In one of several comparisons, each FDR is over the tests of them all.
    """
    if dataset.whole is None:
        return _own_tables(dataset, monitor)
    missing = [part for part in (dataset, *dataset.siblings) if part not in _known]
    with single_threaded_blas(), Workers(joblib.cpu_count()) as workers:
        tables = workers.each(partial(_own_tables, monitor=monitor), missing)
    _known.update(zip(missing, tables, strict=True))
    own, others = _known[dataset], [_known[part] for part in dataset.siblings]
    genes, pathways = (_jointly(own[x], [y[x] for y in others]) for x in ("genes", "pathways"))
    pathways["direction"] = directions(pathways["balance"], passes_a_test(pathways))
    return own | {"genes": genes, "pathways": pathways}


def _own_tables(dataset: Dataset, monitor: Monitor) -> dict[str, pd.DataFrame]:
    study = Study(dataset)
    return {"genes": gene_table(study, dataset.expression)} | pathway_tests(study, monitor=monitor)


def _jointly(own: pd.DataFrame, others: list[pd.DataFrame]) -> pd.DataFrame:
    def rates(fdr: str) -> Floats:
        p = pd.concat([table[fdr.replace("fdr", "p")] for table in (own, *others)])
        return false_discovery_rates(p.to_numpy(float))[: len(own)]

    return own.assign(**{fdr: rates(fdr) for fdr in own.filter(like="fdr").columns.tolist()})


def current_tables(stored: dict[str, pd.DataFrame] | None) -> dict[str, pd.DataFrame] | None:
    """None also for the first format, which held only "genes", tested unsafely if sparse."""
    return stored if stored and "pathways" in stored else None
