"""How a run is tested, and how runs and settings compare, in words."""

import pandas as pd

from pkb.analysis.performance.comparison import Runs, best_lead
from pkb.analysis.performance.metrics import METRICS
from pkb.analysis.performance.tuning import OWN_LIBRARY, is_close, library_title
from pkb.analysis.performance.validation import CrossValidated, HeldOut, describe_samples, held_out
from pkb.cohort.dataset import Dataset
from pkb.model.fitting import Fit
from pkb.model.size import can_judge_prediction
from pkb.text import count_of


def describe_study(dataset: Dataset) -> str:
    """'12 samples, within 6 donors'; '400 samples with 61 events'."""
    if dataset.is_paired:
        return f"{count_of(len(dataset.samples), 'sample')}, {dataset.design.phrases['groups']}"
    return describe_samples(dataset.outcome, "sample", dataset.group_codes, dataset.group_noun)


def describe_basis(test: HeldOut) -> str:
    """'in 5-fold cross-validation (400 held-out samples with 61 events)'."""
    return f"{_name_scheme(test)} ({test.describe_samples()})"


def describe_evaluation(dataset: Dataset, fit: Fit) -> list[str]:
    """For a methods section: which samples trained the model, and which tested it."""
    test, settings = held_out(dataset, fit), fit.settings
    if isinstance(test, CrossValidated):
        sentences = [
            f"The model was trained on all {len(fit.train_rows):,} samples. Its performance was "
            f"estimated {_name_scheme(test)} (seed {settings.seed}), with the preprocessing, the "
            "stopping and the preset's automatic choices repeated inside each fold, and with "
            "samples ranked only within their fold.",
            f"In the same folds it was compared with "
            f"{'the covariates alone' if dataset.clinical.shape[1] else 'a constant'} and with "
            "tuned ridge and elastic-net (lasso) models of the same genes. Intervals come from the "
            "jackknife, widened because the folds share training samples.",
        ]
    elif len(test.rows):
        how = "from a given list" if settings.test_samples else f"at random (seed {settings.seed})"
        sentences = [
            f"The model was trained on {len(fit.train_rows):,} samples; {len(test.rows):,} were "
            f"held out {how}."
        ]
    elif can_judge_prediction(dataset):
        return ["All samples were used for training, so this model was not evaluated."]
    else:
        return ["The study was too small to evaluate prediction, so no samples were held out."]
    if dataset.group_codes is not None:
        noun = dataset.group_noun
        sentences.append(f"Each {noun}'s samples stayed together, and intervals count {noun}s.")
    return sentences


def describe_comparison(runs: Runs) -> str:
    if not any(can_judge_prediction(run.dataset) for run in runs.values()):
        return (
            "These runs cannot be compared on prediction, but their pathways can agree or differ."
        )
    lead = best_lead(runs)
    if lead is None:
        return (
            "These runs were not all scored on the same held-out samples and outcome, "
            "so their figures do not say which settings are better."
        )
    best, second, gap = lead
    label = METRICS[runs[best].dataset.outcome.kind].label
    verdict = "more than chance explains" if gap.low > 0 else "which could be chance"
    return (
        f"On the same held-out samples “{best}” is ahead of “{second}” by {gap.value:.3f} in "
        f"{label}, {verdict} (95% interval {gap.low:.3f} to {gap.high:.3f})."
    )


def grid_findings(table: pd.DataFrame, fit: Fit) -> list[str]:
    """Plain sentences, the conclusion first."""
    best = table.iloc[0]
    library = "" if best["library"] == OWN_LIBRARY else f", with {library_title(best['library'])}"
    sentences = [
        f"Of {len(table)} compared, the lowest cross-validation loss ({best['cv_loss']:.4g}) comes "
        f"from kernel {best['kernel']}, learning rate {best['learning_rate']:g} and multiplier "
        f"{best['penalty_multiplier']:g}{library}."
    ]
    if best["iterations"] == 0:
        sentences = [f"None of the {len(table)} compared learns anything in cross-validation."]
    elif close := int(is_close(table).sum()) - 1:
        sentences.append(f"The folds cannot tell it from {close} of the others.")
    # The automatic preset draws other inner folds than the published algorithm does.
    if fit.settings.stopping == "cv" and fit.model.weighting.preset == "paper":
        own = fit.model.record.cv_loss
        comparison = "lower still" if own < best["cv_loss"] else "no lower"
        sentences.append(f"This run's own loss on the same folds is {comparison}: {own:.4g}.")
    if limited := int((table["ended"] == "limit").sum()):
        sentences.append(f"The limit of iterations ended {limited}, which might improve with more.")
    return [
        *sentences,
        "These losses chose the settings, so they do not measure performance.",
    ]


def _name_scheme(test: HeldOut) -> str:
    if not isinstance(test, CrossValidated):
        return "on one split"
    folds, settings = test.folds, test.fit.settings
    if not folds.is_complete:
        return f"in {len(folds.models)} of {count_of(folds.planned, 'fold')}"
    if settings.leave_study_out:
        return f"with each of {folds.planned} studies left out in turn"
    times = f"{folds.repeats} repeats of " if folds.repeats > 1 else ""
    return f"in {times}{settings.folds}-fold cross-validation"
