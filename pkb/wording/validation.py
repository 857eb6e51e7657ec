"""A model in another cohort, in plain sentences: does it hold, and which pathways with it?"""

import numpy as np
import pandas as pd

from pkb.analysis.performance.metrics import Estimate
from pkb.analysis.prediction.alignment import LEAST_TO_ALIGN
from pkb.analysis.prediction.new_cohort import Prediction
from pkb.analysis.prediction.replication import FDR, LEAST_MEASURED, Replication
from pkb.cohort.outcome import Outcome
from pkb.text import count_of, readable_name
from pkb.wording.prediction import interpret
from pkb.wording.verdict import judge_external

UNRELIABLE = "Unreliable: the scale is shifted"
ALIGNING = (
    "Aligning gives each gene the mean and deviation that it had in training. It uses no outcome, "
    f"and needs at least {LEAST_TO_ALIGN} samples. It assumes a similar mix of patients: a cohort "
    "of only low-risk patients would be spread over all the risks. A sample's score then depends "
    "on the other samples in the file."
)
# Random sets that reach this share of the pathways' effect make the pathways look unremarkable.
_RANDOM_SHARE = 0.75


def on_prediction(prediction: Prediction) -> str:
    """The one sentence with which a page or report opens."""
    table, validation = prediction.table, prediction.validation
    if "in_training" in table and table["in_training"].all():
        return "These samples were used in training, so their scores are not predictions."
    if validation:
        return judge_external(validation).headline
    if prediction.is_unreliable:
        return f"Scored {count_of(len(table), 'sample')}, on a scale that differs from training's."
    return interpret(prediction.model).describe_table(table)


def on_scale(prediction: Prediction) -> str:
    """Empty if the genes are on the training scale as they were read."""
    if prediction.aligned:
        return "The genes were put on the training scale, assuming a similar mix of patients."
    if not prediction.is_unreliable:
        return ""
    levels = prediction.model.outcome.words.calls
    return f"The genes' scale differs from training's, so {levels} are unreliable."


def on_training_samples(prediction: Prediction) -> str:
    if "in_training" not in prediction.table:
        return ""
    seen = count_of(int(prediction.table["in_training"].sum()), "sample")
    return f"No validation counts the {seen} recognised from training."


def on_sample(prediction: Prediction, row: int) -> str:
    sample = prediction.table.iloc[row]
    sentence = interpret(prediction.model).describe_sample(sample)
    if sample.get("in_training"):
        sentence += " The model has seen its outcome, so this is no prediction."
    return f"{sentence} {UNRELIABLE}." if prediction.is_unreliable else sentence


def on_added_value(prediction: Prediction) -> str:
    """Empty where there is no validation, or too small a one."""
    model, validation, added = prediction.model, prediction.validation, prediction.added_value
    if not (validation and validation.is_large_enough):
        return ""
    if not model.genes:
        return "The model uses no genes, so all of this comes from the covariates."
    if not model.covariates.names:
        return "The model has no covariates, so whether the genes add to them is not known."
    if added is None:
        return (
            "Whether the genes add to the covariates cannot be told here: they do not vary, or "
            "the cohort is too small for so many."
        )
    finding = "It is not clear that the genes add to the covariates here"
    if added.genes_add:
        finding = "The genes add to the covariates here"
        if not added.with_genes > added.without_genes:
            finding = (
                "The genes carry information beyond the covariates here, but predict no better"
            )
    elif added.effect.high < 0:
        finding = "Given the covariates, the genes point the wrong way here"
    return (
        f"{finding}: {_effect(added.effect, model.outcome)} per SD of their score. Refitted "
        f"and cross-validated in this cohort, the {validation.metric.label} is "
        f"{added.with_genes:.3f} with them and {added.without_genes:.3f} without."
    )


def on_replication(prediction: Prediction) -> list[str]:
    """The conclusion first; empty where nothing could be tested."""
    replication = prediction.replication
    if replication is None:
        return []
    table, count = replication.table, replication.count("replicates")
    verb = "replicate" if count > 1 else "replicates"
    sentence = f"{count or 'None'} of the model's {len(table)} heaviest pathways {verb} here"
    if len(table) == 1:
        sentence = f"The model's one pathway {verb if count else 'does not clearly replicate'} here"
    elif count == len(table):
        sentence = f"All {count} of the model's heaviest pathways replicate here"
    elif count:
        sentence += f"{', led by' if count > 1 else ':'} {_names(table, 'replicates')[0]}"
    sentences = [f"{sentence}."]
    held = table[table["finding"] == "replicates"].dropna(subset="random_effect")
    if len(held) and (held["random_effect"] / held["new_effect"]).median() > _RANDOM_SHARE:
        sentences.append(
            "Random sets of genes do about as well, so the signal is widespread, and replicating "
            "does not single these pathways out."
        )
    if names := _names(table, "reversed"):
        sentences.append(f"The effect is reversed for {', '.join(names)}.")
    if untested := replication.count("too few genes"):
        sentences.append(f"{count_of(untested, 'pathway')} had too few measured genes to test.")
    return sentences


def replication_help(replication: Replication) -> str:
    return (
        "Each pathway gets one score, its signature, learned from the training outcome. Its effect "
        "is per standard deviation (SD) within each cohort, given the covariates, so aligning does "
        "not change it.\n\n"
        "In the training cohort, samples are scored only by signatures learned from other "
        "samples. As these pathways were picked for looking good there, their effects are also "
        f"shrunk, and their intervals widened to {100 * replication.training_level:.4g}%. Both "
        "steps understate a real effect. The new cohort's intervals are 95%.\n\n"
        f"A pathway replicates if its effect in the new cohort goes the learned way, at an FDR of "
        f"{FDR:.0%} among those shown. “Not clear” does not mean absent: look at the interval's "
        f"width. A pathway with under {LEAST_MEASURED:.0%} of its genes measured is not tested.\n\n"
        "The tick is what a typical random set of as many genes achieves in the new cohort. "
        "Where the outcome moves thousands of genes, almost any large set replicates."
    )


def validation_methods(prediction: Prediction) -> str:
    """For the report's methods; true of this prediction."""
    samples = count_of(len(prediction.table), "sample")
    sentences = [f"The model was applied, without refitting, to {samples} of another cohort."]
    if prediction.aligned:
        sentences.append(
            "Each gene was first given its training mean and standard deviation, without use of "
            "the outcome."
        )
    else:
        sentences.append("Expression was not aligned to the training cohort.")
    if left_out := on_training_samples(prediction):
        sentences.append(left_out)
    if prediction.added_value:
        sentences.append(
            "The genes' part of the score was tested in a regression on it and the covariates, "
            "fitted in the new cohort."
        )
    if replication := prediction.replication:
        sentences.append(
            f"For each of the {len(replication.table)} heaviest pathways, a signature was learned "
            "from the training residuals with a linear or quadratic kernel, and its effect per "
            "standard deviation was estimated given the covariates. Training samples were scored "
            "only by signatures learned from other samples, and their effects and intervals were "
            f"corrected for the choice among {len(prediction.model.pathways):,} pathways. "
            f"Replication meant the same direction at a Benjamini-Hochberg FDR of {FDR:.0%}."
        )
    return " ".join(sentences)


def as_shown(effects: pd.Series | float, outcome: Outcome) -> pd.Series | float:
    """Ratios, where the effect is the logarithm of one."""
    return np.exp(np.clip(effects, -50, 50)) if outcome.words.ratio else effects


def replication_for_people(replication: Replication, outcome: Outcome) -> pd.DataFrame:
    table = replication.table

    def cells(cohort: str) -> list[str]:
        parts = table[[f"{cohort}_effect", f"{cohort}_low", f"{cohort}_high"]].to_numpy()
        return ["–" if np.isnan(row[0]) else _figures(Estimate(*row), outcome) for row in parts]

    return pd.DataFrame(
        {
            "Pathway": table["pathway"].map(readable_name),
            "In training": cells("training"),
            "In the new cohort": cells("new"),
            "Random genes": as_shown(table["random_effect"], outcome),
            "FDR": table["new_fdr"],
        }
    )


def _names(table: pd.DataFrame, finding: str) -> list[str]:
    return [readable_name(name) for name in table.loc[table["finding"] == finding, "pathway"]]


def _figures(effect: Estimate, outcome: Outcome, interval: str = "") -> str:
    value, low, high = (as_shown(x, outcome) for x in (effect.value, effect.low, effect.high))
    return f"{value:,.2f} ({interval}{low:,.2f} to {high:,.2f})"


def _effect(effect: Estimate, outcome: Outcome) -> str:
    figures = _figures(effect, outcome, "95% interval ")
    if ratio := outcome.words.ratio:
        return f"{ratio.lower()} {figures}"
    return f"a change of {figures} SDs in the outcome"
