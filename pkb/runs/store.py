"""The folder of runs.

    ID/run.json        name, time and settings; appears together with the dataset
    ID/dataset.pkb
    ID/summary.json
    ID/fit.pkb         written last: a run that has it is finished
    ID/folds.pkb       the cross-validation, which follows the model
    ID/TASK.pkb        one for each analysis
    ID/N/              of several classes, the last three for comparison N, whose id is ID-N

Every file is replaced atomically and has one writer, so no fault or race needs a repair.
"""

import json
import re
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.model.fitting import Fit
from pkb.model.folds import Folds
from pkb.runs import packing
from pkb.runs.archive import Arrays, Document, explaining_damage, read_archive, write_archive
from pkb.runs.files import (
    UNFINISHED_SUFFIX,
    explaining_write_errors,
    rename_patiently,
    unfinished_twin,
    write_atomically,
)
from pkb.runs.run import Analysis, Run, join_parts, new_id, now
from pkb.runs.summary import summarise
from pkb.runs.tasks import TASKS
from pkb.settings import Settings

Part = TypeVar("Part")

MAX_NAME_LENGTH = 100
LEFTOVER_SECONDS = 3600
# Enough for the most comparisons that one run can have.
_MOST_CACHED = 24


@dataclass(frozen=True)
class Entry:
    """What a list shows of a run. `summary` comes with the fit; `fault` says why it is unusable."""

    id: str
    name: str
    created: datetime
    settings: Settings = field(default_factory=Settings)
    summary: dict[str, Any] | None = None
    fault: str | None = None


@dataclass(frozen=True)
class RunStore:
    root: Path

    def __contains__(self, run_id: str) -> bool:
        # Ids arrive in web addresses; this pattern keeps them inside the root.
        return (
            bool(re.fullmatch("[0-9a-f]{12}(-[0-9]{1,2})?", run_id))
            and (self.root / whole_id(run_id)).is_dir()
        )

    def folder(self, run_id: str) -> Path:
        if run_id not in self:
            raise PKBError("This run no longer exists. Choose another on the Runs page.")
        return self.root / whole_id(run_id)

    def entries(self) -> list[Entry]:
        """Newest first."""
        found = []
        for path in self.root.glob("*"):
            with suppress(PKBError):
                found.append(self.entry(path.name))
        return sorted(found, key=lambda entry: entry.created, reverse=True)

    def entry(self, run_id: str) -> Entry:
        folder = self.folder(run_id)
        try:
            with explaining_damage("This run", "run"):
                return _read_entry(folder)
        except PKBError as error:
            changed = datetime.fromtimestamp(folder.stat().st_mtime, UTC)
            return Entry(run_id, f"Run {run_id}", changed, fault=str(error))

    def create(self, name: str, dataset: Dataset, settings: Settings) -> str:
        """Store all that a fit needs, so that it can be made, or made again, at any time."""
        with self._new_folder() as (run_id, draft):
            _write_inputs(draft, self._unused_name(name), now(), dataset, settings)
        return run_id

    def add(self, run: Run) -> str:
        """Store a finished run under a new id."""
        name = self._unused_name(run.name)
        with self._new_folder() as (run_id, draft):
            _write_inputs(draft, name, run.created, run.study, run.fit.settings)
            _write_fits(draft, run)
        return run_id

    def save_fit(self, run_id: str, run: Run) -> None:
        _write_fits(self.folder(run_id), run)

    def save_folds(self, run_id: str, folds: Sequence[Folds]) -> None:
        """Fewer folds never replace more, so stopping a second attempt loses nothing."""
        run, folder = self.load(run_id), self.folder(run_id)
        if run.fit.folds is None or len(folds[0].models) >= len(run.fit.folds.models):
            for own, part in zip(_part_folders(folder, run.study), folds, strict=True):
                _write_part(own, "folds", packing.pack_folds, part)
            _write_json(folder / "summary.json", summarise(run.with_all_folds(folds)))

    def save_analysis(self, run_id: str, task: str, analysis: Analysis) -> None:
        folder = _part_folders(self.folder(run_id), self.dataset(run_id))[_place(run_id)]
        _write_part(folder, task, packing.pack_analysis, analysis)

    def dataset(self, run_id: str) -> Dataset:
        return _cached_dataset(*_stamped(self.folder(run_id) / "dataset.pkb"))

    def load(self, run_id: str) -> Run:
        """Files are read again only if they have changed. A bare id gives the first comparison."""
        entry, folder = self.entry(run_id), self.folder(run_id)
        if entry.summary is None:
            raise PKBError(entry.fault or "This run has no model yet. Restart it on the Runs page.")
        dataset, versions, parts = self.dataset(run_id), entry.summary["versions"], []
        datasets = list(dataset.comparisons.values()) or [dataset]
        for own, part in zip(_part_folders(folder, dataset), datasets, strict=True):
            part_id = entry.id if own == folder else f"{entry.id}-{own.name}"
            fit, analyses = _read_results(own)
            parts.append(Run(entry.name, part, fit, analyses, part_id, entry.created, versions))
        if _place(run_id) >= len(parts):
            raise PKBError("This run has no such comparison. Open it again on the Runs page.")
        return join_parts(parts, _place(run_id))

    def rename(self, run_id: str, name: str) -> None:
        if not name.strip():
            raise PKBError("The name is empty. Type at least one character.")
        path = self.folder(run_id) / "run.json"
        _write_json(path, json.loads(path.read_bytes()) | {"name": _tidy(name)})

    def delete(self, run_id: str) -> None:
        folder = self.folder(run_id)
        twin = unfinished_twin(folder)
        try:
            # Out of the list in one step, however long the removal takes.
            rename_patiently(folder, twin, shown=folder)
        except OSError:
            # A full disk may refuse even the rename, just when deleting matters most.
            with explaining_write_errors(folder):
                shutil.rmtree(folder)
        shutil.rmtree(twin, ignore_errors=True)

    def _unused_name(self, name: str) -> str:
        taken = {entry.name for entry in self.entries()}
        name = _tidy(name) or "Run"
        names = [name, *(f"{name} ({number})" for number in range(2, len(taken) + 2))]
        return next(candidate for candidate in names if candidate not in taken)

    @contextmanager
    def _new_folder(self) -> Iterator[tuple[str, Path]]:
        self._remove_leftovers()
        folder = self.root / new_id()
        draft = unfinished_twin(folder)
        try:
            with explaining_write_errors(self.root):
                # Runs hold patients' data: keep other accounts on this computer out.
                self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
                draft.mkdir(mode=0o700)
                yield folder.name, draft
                rename_patiently(draft, folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _remove_leftovers(self) -> None:
        """Clear away what a killed process was writing."""
        pattern = f".*{UNFINISHED_SUFFIX}"
        for path in [*self.root.glob(pattern), *self.root.glob(f"*/**/{pattern}")]:
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > LEFTOVER_SECONDS:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()


def whole_id(run_id: str) -> str:
    """The id of the run that a comparison belongs to."""
    return run_id.partition("-")[0]


def _place(run_id: str) -> int:
    return int(run_id.partition("-")[2] or 0)


def _part_folders(folder: Path, dataset: Dataset) -> list[Path]:
    return [folder / str(place) for place in range(len(dataset.comparisons))] or [folder]


def _read_results(folder: Path) -> tuple[Fit, dict[str, Analysis]]:
    fit, analyses = _cached_fit(*_stamped(folder / "fit.pkb")), {}
    # An analysis that is absent or damaged can be made anew; the run stays usable.
    for task in TASKS:
        with suppress(PKBError):
            analyses[task] = _cached_analysis(*_stamped(folder / f"{task}.pkb"))
    with suppress(PKBError):
        fit = replace(fit, folds=_cached_folds(*_stamped(folder / "folds.pkb")))
    return fit, analyses


def _tidy(name: str) -> str:
    return " ".join(name.split())[:MAX_NAME_LENGTH]


def _read_entry(folder: Path) -> Entry:
    about = json.loads((folder / "run.json").read_bytes())
    if about["version"] > packing.FORMAT_VERSION:
        raise PKBError("This run was saved by a newer PKB. Update PKB to open it.")
    finished = (folder / "fit.pkb").exists() or (folder / "0" / "fit.pkb").exists()
    return Entry(
        id=folder.name,
        name=about["name"],
        created=datetime.fromisoformat(about["created"]),
        settings=packing.unpack_settings(about["settings"]),
        summary=json.loads((folder / "summary.json").read_bytes()) if finished else None,
    )


def _write_json(path: Path, document: Document) -> None:
    text = json.dumps(document, indent=1, default=lambda value: value.tolist())
    write_atomically(path, text.encode())


def _write_inputs(
    folder: Path, name: str, created: datetime, dataset: Dataset, settings: Settings
) -> None:
    about = {
        "version": packing.FORMAT_VERSION,
        "name": name,
        "created": created.isoformat(),
        "dataset": dataset.name,
        "settings": asdict(settings),
    }
    _write_json(folder / "run.json", about)
    _write_part(folder, "dataset", packing.pack_dataset, dataset)


def _write_fits(folder: Path, run: Run) -> None:
    # The test of the genes can wait for the folds; the pathways should not wait for it.
    _write_json(folder / "summary.json", summarise(run, test_genes=not run.awaits_folds))
    # Backwards, for the first comparison's fit marks the run as finished.
    for own, part in reversed(list(zip(_part_folders(folder, run.study), run.parts, strict=True))):
        with explaining_write_errors(own):
            own.mkdir(exist_ok=True)
        for task, analysis in part.analyses.items():
            _write_part(own, task, packing.pack_analysis, analysis)
        if part.fit.folds:
            _write_part(own, "folds", packing.pack_folds, part.fit.folds)
        _write_part(own, "fit", packing.pack_fit, part.fit)


def _write_part(
    folder: Path, name: str, pack: Callable[[Part, Arrays], Document], part: Part
) -> None:
    arrays: Arrays = {}
    document = pack(part, arrays)
    write_archive(folder / f"{name}.pkb", name, packing.FORMAT_VERSION, document, arrays)


def _read_part(path: Path, unpack: Callable[[Document, Arrays], Part]) -> Part:
    _, document, arrays = read_archive(path, path.stem, packing.FORMAT_VERSION)
    with explaining_damage(f"'{path}'", "run"):
        return unpack(document, arrays)


def _stamped(path: Path) -> tuple[Path, tuple[int, int]]:
    with explaining_damage("This run", "run"):
        status = path.stat()
    return path, (status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=4)
def _cached_dataset(path: Path, stamp: tuple[int, int]) -> Dataset:
    return _read_part(path, packing.unpack_dataset)


@lru_cache(maxsize=_MOST_CACHED)
def _cached_fit(path: Path, stamp: tuple[int, int]) -> Fit:
    return _read_part(path, packing.unpack_fit)


@lru_cache(maxsize=_MOST_CACHED)
def _cached_folds(path: Path, stamp: tuple[int, int]) -> Folds:
    return _read_part(path, packing.unpack_folds)


@lru_cache(maxsize=4 * _MOST_CACHED)
def _cached_analysis(path: Path, stamp: tuple[int, int]) -> Analysis:
    return _read_part(path, packing.unpack_analysis)
