"""The stored analysis "enrichment"."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from pkb.analysis.enrichment.genes import gene_associations
from pkb.analysis.enrichment.pathway_tests import pathway_tests
from pkb.cohort.dataset import Dataset
from pkb.progress import SILENT, Monitor

if TYPE_CHECKING:
    from pkb.model.fitting import Fit

_GENES_SHARE = 0.15


def enrichment_tables(
    dataset: Dataset, fit: "Fit | None" = None, monitor: Monitor = SILENT
) -> dict[str, pd.DataFrame]:
    """The tables "genes", "pathways" and "ranking". The fit, given to every task, plays no part."""
    genes = gene_associations(dataset, _part(monitor, 0, _GENES_SHARE))
    return genes | pathway_tests(dataset, monitor=_part(monitor, _GENES_SHARE, 1))


def current_tables(stored: dict[str, pd.DataFrame] | None) -> dict[str, pd.DataFrame] | None:
    """None also for the first format, which held only "genes", tested unsafely if sparse."""
    return stored if stored and "pathways" in stored else None


def _part(monitor: Monitor, start: float, end: float) -> Monitor:
    return Monitor(
        lambda step: monitor.report(replace(step, fraction=start + (end - start) * step.fraction)),
        monitor.should_stop,
    )
