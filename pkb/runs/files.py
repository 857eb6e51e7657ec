"""Where files go, and writing them so that a fault leaves the old content or the new."""

import errno
import os
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from platformdirs import user_data_path

from pkb.errors import PKBError

Content = bytes | Callable[[BinaryIO], object]
"""A file's bytes, or a function that writes them."""

UNFINISHED_SUFFIX = ".unfinished"
# A virus scanner lets go of a file within moments; Excel never does.
RETRY_SECONDS = (0.01, 0.04, 0.15, 0.3, 0.5, 1.0, 1.0)


def home() -> Path:
    """This user's data folder."""
    return Path(os.environ.get("PKB_HOME") or user_data_path("pkb", appauthor=False)).absolute()


@contextmanager
def explaining_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise PKBError(
                f"The disk is full, so {path} could not be written. What was saved before is "
                "intact. Free some space (deleting old runs helps) and try again."
            ) from error
        raise PKBError(
            f"{path} could not be written: {error.strerror or error}. "
            "Use a place that you may write to."
        ) from error


def unfinished_twin(path: Path) -> Path:
    """A fresh name beside `path`, to build under before renaming."""
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}{UNFINISHED_SUFFIX}")


def rename_patiently(source: Path, target: Path, shown: Path | None = None) -> None:
    """Windows refuses while either file is open elsewhere. The error names `shown`, or `target`."""
    for pause in (*RETRY_SECONDS, None):
        try:
            source.replace(target)
            return
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
            if pause is None:
                raise PKBError(
                    f"{shown or target} is locked: it is open in another program, such as Excel, "
                    "or is read-only. What was saved before is intact. Close it and try again."
                ) from error
            time.sleep(pause)


def require_unlocked(paths: Iterable[Path]) -> None:
    """Refuse before long work, not after it. Renaming a file to itself changes nothing."""
    for path in filter(Path.is_file, paths):
        with explaining_write_errors(path):
            rename_patiently(path, path)


@contextmanager
def atomic_writer(path: Path) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` once the block has ended well."""
    with _draft_of(path) as draft, explaining_write_errors(path):
        with _flushed_to_disk(draft) as file:
            yield file
        rename_patiently(draft, path)


def write_atomically(path: Path, content: bytes) -> None:
    with atomic_writer(path) as file:
        file.write(content)


def write_together(files: Mapping[Path, Content | None]) -> None:
    """Write all of the files or change none, making their folders. None removes an old file."""
    with ExitStack() as stack:
        drafts = {}
        for path, content in files.items():
            with explaining_write_errors(path):
                if path.is_dir():
                    raise IsADirectoryError(errno.EISDIR, "a folder has that name")
                if content is not None:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    drafts[path] = stack.enter_context(_draft_of(path))
                    with _flushed_to_disk(drafts[path]) as file:
                        content(file) if callable(content) else file.write(content)
        _swap([path for path in files if os.path.lexists(path)], drafts)


def _swap(old: list[Path], drafts: Mapping[Path, Path]) -> None:
    """Every old file leaves before a new one comes, so not even a killed process mixes them."""
    set_aside = {path: unfinished_twin(path) for path in old}
    try:
        for path, twin in set_aside.items():
            with explaining_write_errors(path):
                rename_patiently(path, twin, shown=path)
        for path, draft in drafts.items():
            with explaining_write_errors(path):
                rename_patiently(draft, path)
    except BaseException:
        _undo_swap(set_aside, drafts)
        raise
    for twin in set_aside.values():
        with suppress(OSError):
            twin.unlink()


def _undo_swap(set_aside: Mapping[Path, Path], drafts: Mapping[Path, Path]) -> None:
    """Goes by what is on disk, for Ctrl+C can come between a rename and any note of it."""
    try:
        for path, draft in drafts.items():
            if not draft.exists():
                rename_patiently(path, draft)
        for path, twin in set_aside.items():
            if os.path.lexists(twin):
                rename_patiently(twin, path)
    except (OSError, PKBError) as error:
        raise PKBError(
            f"{path} is locked by another program, so the results in its folder are incomplete. "
            f"Close that program and try again. Earlier files are kept as .*{UNFINISHED_SUFFIX}."
        ) from error


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    draft = unfinished_twin(path.absolute())
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _flushed_to_disk(path: Path) -> Iterator[BinaryIO]:
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
