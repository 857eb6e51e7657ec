"""All that the settings ask for, in one process: the model, tests, folds and repeats."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from pkb.analysis.enrichment.task import are_quick, enrichment_tables
from pkb.analysis.performance.cross_validation import cross_validate_each
from pkb.analysis.performance.grounds import genes_p
from pkb.cohort.dataset import Dataset
from pkb.engine.compute.workers import Workers, single_threaded_blas
from pkb.errors import PKBError, StoppedError
from pkb.model.presets import make_recipe
from pkb.progress import Monitor
from pkb.runs.run import Analysis, Run, Tables, join_parts, train_run
from pkb.runs.tasks import TESTS, analyse
from pkb.settings import Settings


def train_in_stages(dataset: Dataset, settings: Settings, monitor: Monitor) -> Iterator[Run]:
    """The run as it stands after each stage. A Stop skips the later ones."""
    with single_threaded_blas(), Workers(make_recipe(settings).threads) as workers:
        # The tests need no model, so they fill the gaps that the fits leave on the cores. Only
        # without folds do they wait, for then the time of the one fit is what a user compares.
        test = partial(_test, dataset, settings.seed, Monitor(should_stop=monitor.should_stop))
        tested = workers.beside(test) if settings.cross_validates else test
        run = train_run(dataset.name, dataset, settings, monitor)
        settings = run.fit.settings
        if settings.cross_validates and not monitor.should_stop():
            yield run
            with suppress(StoppedError):
                run = run.with_all_folds(cross_validate_each(dataset, settings, monitor))
        if tests := tested():
            run = run.with_analysis(TESTS, Analysis(tests, {}))
    yield run
    if settings.repeats > 1 and not monitor.should_stop():
        yield join_parts([_with_repeats(part, monitor) for part in run.parts])


def _test(dataset: Dataset, seed: int, monitor: Monitor) -> Tables | None:
    """Every later command and page needs them. Slow ones wait until they are asked for."""
    if are_quick(dataset) and not dataset.comparisons:
        with suppress(PKBError, MemoryError):
            tables = enrichment_tables(dataset, monitor=monitor)
            genes_p(dataset, seed)
            return tables
    return None


def _with_repeats(run: Run, monitor: Monitor) -> Run:
    if monitor.should_stop():
        return run
    options = {"repeats": run.fit.settings.repeats}
    return run.with_analysis("repeats", analyse(run, "repeats", options, monitor))
