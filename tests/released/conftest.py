"""A user's programs, written against what release 0.1.0 (b3fc88e) documented.

They pass unchanged when this folder is copied into that release, so they use no other test's
helpers. A failure here is a broken promise: mend the product, not the test.
"""

import pandas as pd
import pytest

import pkb


@pytest.fixture(scope="module")
def cohorts(tmp_path_factory):
    """By kind of outcome, a folder of input files. Its last 30 samples are also a new cohort."""
    folders = {}
    for kind in ("survival", "binary", "continuous"):
        folder = folders[kind] = tmp_path_factory.mktemp(kind)
        data = pkb.simulate(model=1, kind=kind, n_pathways=6, n_samples=150, seed=0)
        values = data.outcome.values
        outcome = {"response": values}
        if kind == "binary":
            outcome = {"response": ["case" if value else "control" for value in values]}
        elif kind == "survival":
            outcome = {"time": values, "event": data.outcome.event.astype(int)}
        tables = {
            "expression": data.expression,
            "clinical": data.clinical,
            "outcome": pd.DataFrame(outcome, data.expression.index),
        }
        for role, table in tables.items():
            table[:120].to_csv(folder / f"{role}.csv")
            table[120:].to_csv(folder / f"new_{role}.csv")
        lines = ["\t".join([name, "", *genes]) for name, genes in data.pathways.items()]
        # The last set shares genes with the first, so that it can stand in for it.
        first, *_, last = data.pathways.values()
        lines.append("\t".join(["Overlap", "", *first[:3], *last[:2]]))
        (folder / "sets.gmt").write_text("\n".join(lines))
        (folder / "weights.txt").write_text("".join(f"{gene}\t2\n" for gene in first))
        (folder / "held_out.txt").write_text("\n".join(data.expression.index[:40]))
    return folders
