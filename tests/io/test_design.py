"""The design: its sentence, and that no guess goes untold."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pkb import Settings, fit, load_model, open_run, save_model
from pkb.errors import PKBError
from pkb.io import ReadOptions, read_cohort
from pkb.io.reader import try_reading
from tests.io.cohort import GENES, gmt, noted, source
from tests.io.patients import AGE, DAYS, DIED, EXPRESSION, IDS, NOISE, N, read_tables, table

DONORS = table(
    group=["naive", "IFNg", "LPS"] * (N // 3),
    donor=[f"D{x // 3}" for x in range(N)],
    age=AGE[::3].repeat(3),
)


def reading_of(sheet, expression=EXPRESSION, **options):
    files = source(expression, "expression"), None, source(gmt(), "sets"), source(sheet, "sheet")
    return try_reading(*files, options=ReadOptions(**options))


@pytest.mark.parametrize(
    ("sheet", "options", "sentence"),
    [
        (
            DONORS,
            {"positive": "IFNg", "negative": "naive"},
            "IFNg against naive, in 60 of 90 samples, within 30 donors, allowing for age.",
        ),
        (
            DONORS,
            {"where": "group!=LPS"},
            "IFNg against naive, in 60 of 90 samples, within 30 donors, allowing for age.",
        ),
        (
            DONORS,
            {"compare": "all", "negative": "naive", "covariates": []},
            "Each of 2 classes of group against naive, in 90 samples, within 30 donors.",
        ),
        (
            table(time=DAYS, event=DIED * 1, sex=AGE % 2, arm=np.arange(N) % 2),
            {"where": "arm=1", "by": "sex"},
            f"Survival (time) with {DIED[1::2].sum()} events, in 45 of 90 samples where arm is 1, "
            "with effects compared by sex.",
        ),
        (
            table(response=np.where(DIED, "yes", "no"), family=np.arange(N)),
            {},
            "response yes against no, in 90 samples.",
        ),
    ],
)
def test_the_design_reads_as_one_sentence(sheet, options, sentence):
    reading = reading_of(sheet, **options)
    assert reading.design.sentence == reading.dataset.design.sentence == sentence


def test_each_part_knows_its_basis_as_far_as_reading_came():
    stopped = reading_of(DONORS, where="age>0")
    assert (stopped.error.option, len(stopped.design.samples)) == ("positive", N)
    assert stopped.design.outcome is None
    sheet = table(group=["b", "a"] * (N // 2), day=np.arange(N) // 2)
    assert reading_of(sheet).design.guesses == ["direction", "groups"]
    stated = reading_of(sheet, response="group", positive="a", group="day", covariates=[])
    assert stated.design.bases == dict.fromkeys(
        ("outcome", "direction", "groups", "covariates"), "stated"
    ) | {"samples": "certain"}


def test_a_stored_run_has_its_design():
    run = open_run(Path(__file__).parents[1] / "runs" / "examples" / "version_3.pkbrun")
    assert run.dataset.design.sentence == "treated against control, in 8 samples, within 4 donors."


def test_a_saved_model_knows_its_subgroup():
    dataset = read_tables(table(response=NOISE[0]), table(age=AGE), where="age>50", covariates=[])
    file = io.BytesIO()
    save_model(fit(dataset, Settings(max_iterations=2)).model, file)
    reading = load_model(file.getvalue()).reading
    new = read_cohort(reading, GENES, [], source(EXPRESSION), source(table(age=AGE), "clinical"))
    assert noted(new.notes, "trained only on samples where age > 50") == list(IDS[AGE <= 50])
    assert noted(read_cohort(reading, GENES, [], source(EXPRESSION)).notes, "do not show") == []


def random_study(rng):
    """Patients with a few samples each, under whatever names, with gaps in both files."""
    patients = np.repeat(np.arange(24), rng.integers(1, rng.choice([2, 3, 4]), 24))
    n, turn = len(patients), pd.Series(patients).groupby(patients).cumcount().to_numpy()
    style = rng.choice(["S{n}", "TCGA-AB-{p:04}-{code}A", "Pt{p}_{visit}", "P{p}_{tissue}"])
    kinds = {"code": ["01", "11", "06"], "visit": ["Pre", "On", "Post"], "tissue": "TNM"}
    ids = [
        style.format(n=row, p=p, **{key: own[t] for key, own in kinds.items()})
        for row, (p, t) in enumerate(zip(patients, turn, strict=True))
    ]
    unit = patients if rng.random() < 0.7 else np.arange(n)
    outcomes = [
        {"response": rng.choice(["yes", "no", "NE", "yes", "no"], n)[unit]},
        {"group": rng.choice(["A", "B", "C"], n)[unit]},
        {"response": np.where(rng.random(n) < 0.05, 999, rng.normal(size=n))[unit]},
        {"time": rng.integers(-3, 90, n)[unit], "event": rng.integers(0, 2, n)[unit]},
    ]
    extras = {
        rng.choice(["patient", "donor", "record_id", "mouse"]): [f"X{p}" for p in patients],
        "visit": np.array(["Baseline", "Week 2", "Week 8"])[turn],
        "tissue": np.array(["normal", "tumour", "blood"])[turn],
        "age": rng.integers(30, 80, n)[patients],
        "sex": rng.choice(["F", "M"], n)[unit],
        "remark": [f"note {x}" for x in rng.integers(0, 2 * n, n)],
    }
    columns = outcomes[rng.integers(4)] | {x: y for x, y in extras.items() if rng.random() < 0.6}
    sheet = pd.DataFrame(columns, pd.Index(ids, name="sample")).astype(object)
    sheet = sheet.mask(rng.random(sheet.shape) < 0.03).loc[rng.random(n) > 0.04]
    expression = pd.DataFrame(rng.normal(8, 1, (n, len(GENES))).round(2), ids, GENES)
    expression.iloc[rng.random(n) < 0.03] = np.nan
    options = {"dropped_samples": "accept", "repeated_samples": rng.choice(["first", "drop"])}
    if "group" in sheet:
        options |= [{"positive": "A", "negative": "B"}, {"compare": "all"}][rng.integers(2)]
    if "age" in sheet and rng.random() < 0.4:
        options["where"] = "age>40"
    return sheet, pd.concat([expression, expression[:1] + rng.integers(2)]), options


def test_whatever_the_sheet_all_that_is_left_out_is_stated_or_warned_of():
    rng, n_read, reasons = np.random.default_rng(0), 0, set()
    for _ in range(40):
        sheet, expression, options = random_study(rng)
        reading = reading_of(sheet, expression, **options)
        if reading.dataset is None:
            assert isinstance(reading.error, PKBError)
            continue
        n_read += 1
        warnings = [note for note in reading.notes if note.level == "warning"]
        asked = set(sheet.index[sheet["group"] == "C"] if "positive" in options else ())
        if "where" in options:
            asked |= set(expression.index) - set(sheet.index[sheet["age"].astype(float) > 40])
        for sample in set(expression.index) - set(reading.dataset.samples):
            told = [
                x for x in reading.notes if sample in x.items and "left out" in x.message.lower()
            ]
            assert told, sample
            assert told[0].level == "warning" or sample in asked, told
            reasons.add(told[0].message.rpartition(" (")[0])
        harmless = (
            "is empty",
            "is the same for",
            "names the patient",
            "repeats",
            "looks like an id",
        )
        for name, why in reading.offer.objections.items():
            is_told = any(name in note.items or f"'{name}'" in note.message for note in warnings)
            assert is_told or why.startswith(harmless), (name, why)
        assert not reading.design.guesses or any("(--" in note.message for note in warnings)
    assert n_read > 30
    assert len(reasons) >= 10
