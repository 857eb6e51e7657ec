"""All that the settings ask for, in one process: the model, its folds and its repeats."""

from collections.abc import Iterator

from pkb.analysis.performance.cross_validation import cross_validate_each
from pkb.cohort.dataset import Dataset
from pkb.errors import StoppedError
from pkb.progress import Monitor
from pkb.runs.run import Run, join_parts, train_run
from pkb.runs.tasks import analyse
from pkb.settings import Settings


def train_in_stages(dataset: Dataset, settings: Settings, monitor: Monitor) -> Iterator[Run]:
    """The run as it stands after each stage. A Stop skips the later ones."""
    run = train_run(dataset.title, dataset, settings, monitor)
    yield run
    settings = run.fit.settings
    if settings.cross_validates and not monitor.should_stop():
        try:
            run = run.with_all_folds(cross_validate_each(dataset, settings, monitor))
        except StoppedError:
            return
        yield run
    if settings.repeats > 1 and not monitor.should_stop():
        yield join_parts([_with_repeats(part, monitor) for part in run.parts])


def _with_repeats(run: Run, monitor: Monitor) -> Run:
    if monitor.should_stop():
        return run
    options = {"repeats": run.fit.settings.repeats}
    return run.with_analysis("repeats", analyse(run, "repeats", options, monitor))
