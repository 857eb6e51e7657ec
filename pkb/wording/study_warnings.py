"""What someone without the Data page must be told about a study."""

from collections.abc import Sequence

from pkb.analysis.confounders import find_confounders
from pkb.analysis.enrichment.study import Study
from pkb.cohort.dataset import Dataset
from pkb.io.samples.batches import CONFOUNDED_WARNING
from pkb.wording.classes import once_each
from pkb.wording.confounding import advise_on_command, confounding_cautions


def study_warnings(dataset: Dataset) -> Sequence[str]:
    if not dataset.comparisons:
        return _warnings(dataset)
    return once_each({name: _warnings(part) for name, part in dataset.comparisons.items()})


def _warnings(dataset: Dataset) -> list[str]:
    """The reader's, and then those about confounders, which take the place of its own on that."""
    confounders, tests = find_confounders(dataset), Study(dataset).tests
    notes = [note.message for note in dataset.report if note.level == "warning"]
    if not dataset.reading.get("centre_batches"):
        notes = [note for note in notes if not note.startswith(CONFOUNDED_WARNING)]
    cautions = confounding_cautions(dataset, confounders, tests.p[tests.is_tested])
    if advice := advise_on_command(confounders, dataset):
        cautions[-1] += f" {advice[0]}"
    return notes + cautions
