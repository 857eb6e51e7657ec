"""The paper preset on the authors' own example, which is not part of the repository."""

import os
from pathlib import Path

import pytest

import pkb
from pkb.analysis.performance.metrics import score_metrics

DATA = Path(os.environ.get("PKB_DATA", Path(__file__).parents[2] / "shared" / "data"))
EXAMPLE = DATA / "pkb2_example"
pytestmark = pytest.mark.skipif(
    not EXAMPLE.is_dir(), reason="Set PKB_DATA to a folder that holds pkb2_example."
)


@pytest.mark.parametrize("penalty", ["l1", "l2"])
@pytest.mark.parametrize("outcome", ["regression", "survival"])
def test_matches_the_authors_program(outcome, penalty):
    names = ("expression", f"response_{outcome}", "pathways", "clinical")
    data = pkb.read_dataset(*(EXAMPLE / f"{name}.txt" for name in names))
    listed = (EXAMPLE / "test_label.txt").read_text().split()
    result = pkb.fit(data, pkb.Settings("paper", "poly3", penalty, 0.1, 0.1, test_samples=listed))
    model, test = result.model, data.take(result.test_rows)
    metrics = score_metrics(test.outcome, model.score(test.expression, test.clinical).to_numpy())
    assert set(model.weights().index[:3]) == {"group0", "group1", "group2"}
    if outcome == "survival":
        assert metrics["c_index"] >= 0.88
    else:
        assert metrics["mse"] <= 19.5
        theirs = {"l1": 0.287, "l2": 8.979}[penalty]
        assert model.record.penalty_lambda == pytest.approx(theirs, rel=0.01)
