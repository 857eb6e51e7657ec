"""The automatic preset from end to end: boost the pathways, average with a ridge, try curves."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from pkb.engine.auto.background import Candidate, Ridge
from pkb.engine.auto.boosting import Booster, Problem
from pkb.engine.auto.curved import is_promising, screen, shortlist, shortlist_length
from pkb.engine.auto.score import SharedScore
from pkb.engine.compute.workers import Workers
from pkb.engine.learning_curves import Reporter
from pkb.engine.recipe import Recipe, TrainingData
from pkb.engine.record import TrainingRecord
from pkb.errors import StoppedError
from pkb.progress import Contestant

# In held-out log likelihood: what the curves must win by. A smaller lead is often luck.
_CLEAR_LEAD = 4.0
# In deviations. Unclipped, a few extreme residuals can hide a curve that the rest show clearly.
_SCREENING_LIMIT = 1.5
_STRAIGHT, _CURVED = "Straight lines", "Curves in a few pathways"


def train(
    data: TrainingData, recipe: Recipe, workers: Workers, reporter: Reporter
) -> tuple[SharedScore, TrainingRecord]:
    reporter.preparing("Testing every gene", 0)
    problem = Problem(data, recipe, workers)
    ridge = workers.beside(partial(Ridge.fit, problem, reporter.should_stop))
    winner = Candidate(_boost(Booster(problem), reporter))
    race: list[Contestant] = []
    with suppress(StoppedError):
        if winner.booster.judges.best:
            reporter.preparing("Fitting the background", 1)
            winner = winner.averaged_with(ridge())
        if recipe.kernel.name != "linear":
            winner, race = _try_curves(winner, workers, reporter)
    booster, score = winner.booster, winner.score()
    reporter.boosting(booster.judges, score.weights, race)

    curved = (1 - winner.share) * booster.ledger.curved_share
    record = TrainingRecord.of(
        recipe, booster.judges, booster.kernel.name, problem.lam, curved_share=curved
    )
    ended = "stopped" if reporter.was_stopped else record.ended
    return score, replace(
        record, race=race, ended=ended, cv_loss=winner.loss, ridge_share=winner.share
    )


def _try_curves(
    holder: Candidate, workers: Workers, reporter: Reporter
) -> tuple[Candidate, list[Contestant]]:
    straight = holder.booster
    problem, recipe, loss = straight.problem, straight.problem.recipe, straight.problem.data.loss
    residuals = straight.unexplained
    if not loss.has_bounded_residuals:
        limit = _SCREENING_LIMIT * residuals.std()
        residuals = residuals.clip(-limit, limit)
    evidence = screen(
        problem.features,
        residuals,
        workers,
        lambda done: reporter.preparing("Looking for what straight lines miss", done),
    )
    if recipe.kernel_is_optional and not is_promising(evidence):
        return holder, []
    length = shortlist_length(len(loss), evidence.shape[1], recipe.budget_bytes)
    curved = _boost(Booster(problem, shortlist(evidence, length)), reporter, rival=straight)
    if not recipe.kernel_is_optional and curved.judges.is_finished:
        return Candidate(curved).averaged_with(holder.ridge), []
    behind, ahead = map(loss.negative_log_likelihood, (holder.loss, curved.judges.best_loss))
    winner = Candidate(curved) if behind - ahead > _CLEAR_LEAD else holder
    return winner, [
        Contestant(label, own.judges.mean_curve, "won" if own is winner.booster else "dropped")
        for label, own in ((_STRAIGHT, straight), (_CURVED, curved))
    ]


def _boost(booster: Booster, reporter: Reporter, rival: Booster | None = None) -> Booster:
    judges = booster.judges
    while not (judges.is_finished or reporter.should_stop()):
        booster.step()
        if reporter.is_due or judges.is_finished:
            race = []
            if rival is not None:
                pair = (_STRAIGHT, rival.judges), (_CURVED, judges)
                race = [Contestant(label, list(c.mean_curve), "running") for label, c in pair]
            reporter.boosting(judges, booster.ledger.gains().sum(axis=0), race)
    return booster
