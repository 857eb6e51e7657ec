import pytest

from pkb.plots.live import progress_at
from tests.analysis.quick_fits import quick_fit


def test_a_replay_goes_from_nothing_to_the_models_own_curves_and_weights():
    model = quick_fit("binary")[1].model
    first, last = progress_at(model, 0), progress_at(model, 1)
    assert {len(curve) for curve in first.fold_losses} == {1}
    assert first.best_iteration == 0 and not any(first.leaders.values())
    assert last.fold_losses == model.record.fold_losses
    assert last.best_iteration == model.record.best_iteration
    weights = model.weights()
    assert last.leaders == pytest.approx(weights[weights > 0].to_dict())
    assert next(iter(last.leaders)) == weights.index[0]
