"""All that the settings ask for, in one process: the model, tests, folds and repeats."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from pkb.analysis.enrichment.task import are_quick
from pkb.analysis.performance.cross_validation import cross_validate_each
from pkb.analysis.performance.grounds import genes_p
from pkb.cohort.dataset import Dataset
from pkb.engine.compute.workers import Workers, single_threaded_blas
from pkb.errors import PKBError, StoppedError
from pkb.model.presets import make_recipe
from pkb.progress import Monitor
from pkb.runs.run import Run, join_parts, train_run
from pkb.runs.tasks import TESTS, analyse
from pkb.settings import Settings


def train_in_stages(dataset: Dataset, settings: Settings, monitor: Monitor) -> Iterator[Run]:
    """The run as it stands after each stage. A Stop skips the later ones."""
    run = _with_tests(train_run(dataset.name, dataset, settings, monitor), monitor)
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


@single_threaded_blas()
def _with_tests(run: Run, monitor: Monitor) -> Run:
    """Every later command and page needs them. A large cohort's wait until they are asked for."""
    if not are_quick(run.study):
        return run
    settings, quiet = run.fit.settings, Monitor(should_stop=monitor.should_stop)
    with Workers(make_recipe(settings).threads) as workers, suppress(PKBError):
        workers.beside(partial(genes_p, run.dataset, settings.seed))
        tested = [x.with_analysis(TESTS, analyse(x, TESTS, {}, quiet)) for x in run.parts]
        return join_parts(tested)
    return run


def _with_repeats(run: Run, monitor: Monitor) -> Run:
    if monitor.should_stop():
        return run
    options = {"repeats": run.fit.settings.repeats}
    return run.with_analysis("repeats", analyse(run, "repeats", options, monitor))
