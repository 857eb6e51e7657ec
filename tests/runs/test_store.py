import json
import os
from dataclasses import replace

import pandas as pd
import pytest

from pkb.errors import PKBError
from pkb.runs.files import home, unfinished_twin
from pkb.runs.run import Analysis


def analysis(value):
    return Analysis({"scores": pd.DataFrame({"value": [value]})}, {"repeats": value})


def files_in(store):
    return {path: path.read_bytes() for path in store.root.rglob("*") if path.is_file()}


def test_the_data_folder_can_be_moved(monkeypatch, tmp_path):
    monkeypatch.setenv("PKB_HOME", str(tmp_path))
    assert home() == tmp_path


def test_a_run_is_unfinished_until_its_fit_is_saved(store, run):
    run_id = store.create("Mine", run.dataset, run.fit.settings)
    assert store.entry(run_id).summary is None
    with pytest.raises(PKBError, match="no model yet"):
        store.load(run_id)
    store.save_fit(run_id, run)
    assert store.entry(run_id).summary["n_test"] == len(run.fit.test_rows)
    assert store.load(run_id).name == "Mine"


def test_list_rename_and_delete(store, run):
    first, second = (store.create("Same", run.dataset, run.fit.settings) for _ in range(2))
    assert {entry.name for entry in store.entries()} == {"Same", "Same (2)"}
    store.rename(first, " ../other\nname ")
    with pytest.raises(PKBError, match="empty"):
        store.rename(first, " ")
    store.delete(second)
    assert [(entry.id, entry.name) for entry in store.entries()] == [(first, "../other name")]
    assert [path.name for path in store.root.iterdir()] == [first]


def test_only_changed_files_are_read_again(store, run):
    run_id = store.add(run.with_analysis("repeats", analysis(1)))
    before = store.load(run_id)
    store.save_analysis(run_id, "repeats", analysis(20))
    after = store.load(run_id)
    assert after.dataset is before.dataset and after.fit is before.fit
    assert after.tables("repeats")["scores"]["value"].tolist() == [20]
    assert after.tables("grid") is None


def test_an_id_cannot_reach_into_another_store(store, run):
    other = replace(store, root=store.root.with_name("other"))
    store.add(run)
    theirs = other.add(run)
    for reference in (theirs, f"../other/{theirs}", str(other.folder(theirs)), "", ".."):
        with pytest.raises(PKBError, match="no longer exists"):
            store.load(reference)


@pytest.mark.parametrize("files_left", range(4))
def test_a_full_disk_leaves_no_half_run(store, run, fill_disk, files_left):
    kept = store.add(run)
    before = files_in(store)
    fill_disk(files_left)
    with pytest.raises(PKBError, match="disk is full"):
        store.add(run)
    assert files_in(store) == before
    assert [path.name for path in store.root.iterdir()] == [kept]


def test_a_full_disk_keeps_what_was_saved_and_still_allows_deleting(store, run, fill_disk):
    run_id = store.add(run.with_analysis("repeats", analysis(1)))
    before = files_in(store)
    fill_disk()
    with pytest.raises(PKBError, match="disk is full"):
        store.save_analysis(run_id, "repeats", analysis(2))
    with pytest.raises(PKBError, match="disk is full"):
        store.rename(run_id, "New")
    assert files_in(store) == before
    store.delete(run_id)
    assert files_in(store) == {}


def test_damaged_and_newer_runs_are_listed_as_such(store, run):
    good, damaged, newer = (store.add(run) for _ in range(3))
    (store.folder(damaged) / "run.json").write_text("{")
    path = store.folder(newer) / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))
    (store.root / "notes.txt").write_text("not a run")
    faults = {entry.id: entry.fault for entry in store.entries()}
    assert faults.keys() == {good, damaged, newer}
    assert faults[good] is None
    assert "damaged" in faults[damaged]
    assert "newer PKB" in faults[newer]


def test_a_damaged_analysis_does_not_cost_the_run(store, run):
    run_id = store.add(run.with_analysis("repeats", analysis(1)))
    (store.folder(run_id) / "repeats.pkb").write_bytes(b"PK\x03\x04")
    assert store.load(run_id).tables("repeats") is None


def test_old_leftovers_of_a_killed_writer_are_cleared(store, run):
    folder = store.folder(store.add(run))
    old, in_progress = unfinished_twin(folder / "fit.pkb"), unfinished_twin(folder / "fit.pkb")
    old.touch()
    in_progress.touch()
    os.utime(old, (0, 0))
    store.add(run)
    assert (old.exists(), in_progress.exists()) == (False, True)
