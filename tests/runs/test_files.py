import errno
import os

import pytest

from pkb.errors import PKBError
from pkb.runs.files import require_unlocked, write_atomically, write_together
from tests.locks import contents, lock

OLD = {"model": b"old", "table": b"old", "stale": b"old", "notes": b"the user's"}
NEW = {"model": b"new", "table": b"new", "added": b"new", "notes": b"the user's"}
RENAMES = 6


@pytest.fixture
def folder(tmp_path):
    for name, content in OLD.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def write_new(folder, table=b"new"):
    files = {"model": lambda file: file.write(b"new"), "table": table, "added": b"new"}
    removed = {"stale": None, "absent": None}
    write_together({folder / name: content for name, content in (files | removed).items()})


@pytest.mark.parametrize("name", ["model", "table", "stale", "added"])
def test_a_locked_file_is_named_and_nothing_changes(folder, monkeypatch, name):
    lock(monkeypatch, folder / name)
    with pytest.raises(PKBError, match=f"{name} is locked"):
        write_new(folder)
    assert contents(folder) == OLD


@pytest.mark.parametrize("refusals", [0, 3])
def test_a_brief_lock_is_waited_out(folder, monkeypatch, refusals):
    lock(monkeypatch, folder / "table", refusals)
    write_new(folder)
    assert contents(folder) == NEW


@pytest.mark.parametrize("step", range(1, RENAMES + 1))
def test_old_and_new_never_meet_and_ctrl_c_after_any_rename_undoes_all(folder, monkeypatch, step):
    replace, seen = os.replace, []

    def interrupted(source, target):
        replace(source, target)
        seen.append({data for name, data in contents(folder).items() if name[0] != "."})
        if len(seen) == step:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_new(folder)
    assert contents(folder) == OLD
    assert not any({b"old", b"new"} <= visible for visible in seen)


def test_a_full_disk_changes_nothing(folder):
    def overflow(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(PKBError, match="disk is full"):
        write_new(folder, table=overflow)
    assert contents(folder) == OLD


def test_a_folder_in_the_way_is_left_alone(folder):
    (folder / "added").mkdir()
    with pytest.raises(PKBError, match="a folder has that name"):
        write_new(folder)
    assert contents(folder) == OLD


def test_folders_are_made(tmp_path):
    write_together({tmp_path / "a" / "b" / "file": b"new"})
    assert contents(tmp_path / "a" / "b") == {"file": b"new"}


def test_a_single_file_is_retried_and_named_too(folder, monkeypatch):
    lock(monkeypatch, folder / "model", refusals=2)
    lock(monkeypatch, folder / "table")
    write_atomically(folder / "model", b"new")
    with pytest.raises(PKBError, match="table is locked"):
        write_atomically(folder / "table", b"new")
    assert contents(folder) == OLD | {"model": b"new"}


def test_a_lock_is_found_before_the_work(folder, monkeypatch):
    lock(monkeypatch, folder / "table")
    require_unlocked([folder / "model", folder / "absent"])
    with pytest.raises(PKBError, match="table is locked"):
        require_unlocked(folder.iterdir())
    assert contents(folder) == OLD
