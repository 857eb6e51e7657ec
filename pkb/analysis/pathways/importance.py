"""What each pathway's term is worth on samples that the model never saw.

The term is shuffled, not its genes: a gene may sit in several terms, and shuffling it would
charge one pathway for the damage done to all of them.
"""

import numpy as np
import pandas as pd

from pkb.analysis.performance.metrics import Z_95, Estimate, headline_influence
from pkb.analysis.performance.validation import held_out
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.errors import PKBError, StoppedError
from pkb.model.fitting import Fit
from pkb.progress import SILENT, Monitor, Progress

SHUFFLES = 40
COLUMNS = ["importance", "importance_low", "importance_high"]


def importance_obstacle(dataset: Dataset, fit: Fit) -> str | None:
    """Why this fit's held-out samples cannot measure importance, if they cannot."""
    if len(fit.test_rows) == 0:
        return "No samples were held out. Train again with a held-out share to test the pathways."
    test = held_out(dataset, fit)
    if test.is_large_enough:
        return None
    return f"There is too little to test the pathways on: only {test.describe_samples()}."


def permutation_importance(
    dataset: Dataset, fit: Fit, monitor: Monitor = SILENT
) -> dict[str, pd.DataFrame]:
    """The fall in held-out C-index, AUC or R² when one term is shuffled, with a 95% interval.

    The table "pathways" has a row per selected pathway, most important first, and "all_genes"
    one row if the model has an all-gene term.
    """
    if obstacle := importance_obstacle(dataset, fit):
        raise PKBError(obstacle)
    test = held_out(dataset, fit)
    parts = fit.model.contributions(test.expression, test.clinical)
    terms = [*parts.pathways.to_numpy().T]
    if parts.all_genes is not None:
        terms.append(parts.all_genes.to_numpy())
    rows = []
    for done, term in enumerate(terms):
        if monitor.should_stop():
            raise StoppedError("Stopped before every pathway was tested.")
        monitor.report(Progress(f"{done} of {len(terms)} terms shuffled", done / len(terms)))
        fall = shuffling_loss(test.outcome, test.scores, term, fit.settings.seed)
        rows.append((fall.value, fall.low, fall.high))
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=float)
    count = parts.pathways.shape[1]
    pathways = table.iloc[:count].set_axis(parts.pathways.columns.rename("pathway"))
    return {
        "pathways": pathways.sort_values("importance", ascending=False).reset_index(),
        "all_genes": table.iloc[count:].reset_index(drop=True),
    }


def shuffling_loss(outcome: Outcome, scores: Floats, term: Floats, seed: int = 0) -> Estimate:
    """How far the headline metric falls when `term`, a part of `scores`, changes hands.

    The interval reflects which samples happened to be held out; the spread between shuffles
    would shrink to nothing with enough shuffles, and says nothing about new samples.
    """
    random = np.random.default_rng(seed)
    value, influence = headline_influence(outcome, scores)
    falls, effects = np.empty(SHUFFLES), np.zeros(len(scores))
    for shuffle in range(SHUFFLES):
        donors = random.permutation(len(scores))
        reached, reached_influence = headline_influence(outcome, scores + (term[donors] - term))
        falls[shuffle] = value - reached
        # A sample acts twice: it receives a value of the term, and it gives its own away.
        effect = (influence - reached_influence) / SHUFFLES
        effects += effect
        effects[donors] += effect
    fall = float(falls.mean())
    margin = Z_95 * float(np.sqrt(effects @ effects + falls.var(ddof=1) / SHUFFLES))
    return Estimate(fall, fall - margin, fall + margin)
