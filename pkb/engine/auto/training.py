"""The automatic preset from end to end: a broad model, then perhaps a curved one."""

from contextlib import suppress
from dataclasses import replace

from pkb.engine.auto.boosting import Booster, Problem
from pkb.engine.auto.curved import is_promising, screen, shortlist, shortlist_length
from pkb.engine.auto.score import SharedScore
from pkb.engine.compute.workers import Workers
from pkb.engine.learning_curves import Reporter
from pkb.engine.recipe import Recipe, TrainingData
from pkb.engine.record import TrainingRecord
from pkb.errors import StoppedError
from pkb.progress import Contestant

# In held-out log likelihood: what the focused model must win by. A smaller lead is often luck.
_CLEAR_LEAD = 4.0
# In deviations. Unclipped, a few extreme residuals can hide a curve that the rest show clearly.
_SCREENING_LIMIT = 1.5
_BROAD, _FOCUSED = "Broad trends", "Curves in a few pathways"


def train(
    data: TrainingData, recipe: Recipe, workers: Workers, reporter: Reporter
) -> tuple[SharedScore, TrainingRecord]:
    reporter.preparing("Testing every gene", 0)
    problem = Problem(data, recipe)
    winner = _boost(Booster(problem, is_broad=True), reporter)
    race: list[Contestant] = []
    if recipe.kernel.name != "linear":
        with suppress(StoppedError):
            winner, race = _try_curves(winner, workers, reporter)
    reporter.boosting(winner.judges, winner.ledger.gains().sum(axis=0), race)

    share = winner.ledger.curved_share
    record = TrainingRecord.of(
        recipe, winner.judges, winner.kernel.name, problem.lam, curved_share=share
    )
    ended = "stopped" if reporter.was_stopped else record.ended
    return winner.score(), replace(record, race=race, ended=ended)


def _try_curves(
    broad: Booster, workers: Workers, reporter: Reporter
) -> tuple[Booster, list[Contestant]]:
    problem, recipe, loss = broad.problem, broad.problem.recipe, broad.problem.data.loss
    residuals = broad.unexplained
    if not loss.has_bounded_residuals:
        limit = _SCREENING_LIMIT * residuals.std()
        residuals = residuals.clip(-limit, limit)
    evidence = screen(
        problem.features,
        residuals,
        workers,
        lambda done: reporter.preparing("Looking for what straight lines miss", done),
    )
    length = shortlist_length(len(loss), evidence.shape[1], recipe.budget_bytes)
    chosen = shortlist(evidence, length)
    if not recipe.kernel_is_optional:
        broad = _boost(Booster(problem, is_broad=True, shortlist=chosen), reporter)
    elif not is_promising(evidence):
        return broad, []

    focused = _boost(Booster(problem, is_broad=False, shortlist=chosen), reporter, rival=broad)
    behind, ahead = (loss.negative_log_likelihood(b.judges.best_loss) for b in (broad, focused))
    winner = focused if behind - ahead > _CLEAR_LEAD else broad
    return winner, [
        Contestant(label, booster.judges.mean_curve, "won" if booster is winner else "dropped")
        for label, booster in ((_BROAD, broad), (_FOCUSED, focused))
    ]


def _boost(booster: Booster, reporter: Reporter, rival: Booster | None = None) -> Booster:
    judges = booster.judges
    while not (judges.is_finished or reporter.should_stop()):
        booster.step()
        if reporter.is_due or judges.is_finished:
            race = []
            if rival is not None:
                pair = (_BROAD, rival.judges), (_FOCUSED, judges)
                race = [Contestant(label, list(c.mean_curve), "running") for label, c in pair]
            reporter.boosting(judges, booster.ledger.gains().sum(axis=0), race)
    return booster
