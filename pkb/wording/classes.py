"""Several classes' models and predictions, in plain sentences."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from pkb.analysis.prediction.classes import ClassPrediction
from pkb.cohort.dataset import Dataset
from pkb.model.classes import ClassModel
from pkb.model.size import LEAST_INFORMATIVE, by_size, can_judge_prediction
from pkb.settings import Settings
from pkb.text import count_of, join_words
from pkb.wording.verdict import too_small


def unscored(dataset: Dataset, settings: Settings) -> str:
    """Why there is no held-out sample."""
    if settings.cross_validates:
        return "How well the models predict is not known until they have been cross-validated."
    if not can_judge_prediction(dataset):
        return too_small(dataset)
    count, smallest = by_size(dataset)[0]
    if count >= LEAST_INFORMATIVE:
        return "No samples were held out, so how well the models predict is not known."
    return (
        f"{smallest.versus} has only {count} on one side, so no samples were held out. "
        "Cross-validation (--folds 5) would score the larger classes."
    )


def once_each(sentences: Mapping[str, Iterable[str]]) -> tuple[str, ...]:
    """The comparisons' sentences without repeats, each after the classes that it concerns."""
    concerned = defaultdict(list)
    for name, own in sentences.items():
        for text in dict.fromkeys(own):
            concerned[text].append(name)
    return tuple(
        text if len(names) == len(sentences) else f"{join_words(names)}: {text}"
        for text, names in concerned.items()
    )


def describe_confusion(confusion: pd.DataFrame, noun: str) -> str:
    sizes = confusion.sum(axis="columns")
    return (
        f"{np.trace(confusion):,} of {count_of(int(sizes.sum()), noun)} are put in their class; "
        f"always naming the largest gives {sizes.max() / sizes.sum():.0%}."
    )


def describe_class_model(model: ClassModel) -> str:
    uses = count_of(len(model.genes), "gene")
    if model.covariate_names:
        uses += f" and from {', '.join(model.covariate_names)}"
    task = f"from '{model.reference}'" if model.reference else "apart"
    return f"This model tells {join_words(f'{x!r}' for x in model.models)} {task}, using {uses}."


def on_class_prediction(prediction: ClassPrediction) -> str:
    table, model = prediction.table, prediction.model
    if "in_training" in table and table["in_training"].all():
        return "These samples were used in training, so their classes are not predictions."
    if (confusion := prediction.confusion) is not None:
        return describe_confusion(confusion, "new sample")
    scored = f"Scored {count_of(len(table), 'sample')}"
    if "unreliable" in table:
        return f"{scored}, on a scale that differs from training's."
    if model.reference:
        return f"{scored} in {count_of(len(model.models), 'comparison')} with '{model.reference}'."
    counts = table["predicted_class"].value_counts().reindex(list(model.models)).dropna()
    return f"{scored}: {join_words(f'{n:,.0f} likeliest {x!r}' for x, n in counts.items())}."


def probability_meaning(model: ClassModel) -> str:
    if model.reference:
        return (
            "Each probability is that of one class, were the sample either of it or of "
            f"'{model.reference}'. They do not sum to one."
        )
    return (
        "Each class's model gives a probability against the rest, and these are scaled to sum to "
        "one. A sample of a class that training lacked is still put in one of these."
    )


def class_methods(dataset: Dataset) -> str:
    sentences = [
        f"{dataset.design.sentence} Each comparison had a model of its own. Any "
        "held-out samples and folds were the same for all, and stratified by class.",
        "The p-values of the genes, of the pathways, of GSEA and of the test of all genes "
        "were each adjusted over all comparisons together (Benjamini and Hochberg), and a finding "
        "had to pass that FDR.",
    ]
    if dataset.reference is None:
        sentences.append("The classes' probabilities were scaled to sum to one.")
    return " ".join(sentences)
