"""Simulated cohorts, written as the files that a user would bring."""

import pandas as pd

from pkb.cohort.simulation import simulate


def write_cohort(dataset, folder):
    """The dataset as a user's expression, clinical and outcome files."""
    outcome = dataset.outcome
    columns = {outcome.name: outcome.values}
    if outcome.classes:
        columns = {outcome.name: [outcome.classes[int(value)] for value in outcome.values]}
    elif outcome.event is not None:
        columns = {"time": outcome.values, "event": outcome.event.astype(int)}
    tables = {
        "expression": dataset.expression,
        "clinical": dataset.clinical,
        "outcome": pd.DataFrame(columns, dataset.samples),
    }
    folder.mkdir(exist_ok=True)
    for role, table in tables.items():
        table.to_csv(folder / f"{role}.csv")
    return {role: folder / f"{role}.csv" for role in tables}


def write_inputs(folder, kind):
    """All that training needs, gene sets included, by the name of its flag."""
    dataset, sets = simulate(model=1, kind=kind, n_pathways=8, n_samples=150), folder / "sets.gmt"
    sets.write_text(
        "\n".join("\t".join([name, "", *genes]) for name, genes in dataset.pathways.items())
    )
    return write_cohort(dataset, folder) | {"pathways": sets}
