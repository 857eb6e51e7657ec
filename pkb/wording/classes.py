"""A run of several classes in plain sentences, and on one slide."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from pkb.analysis.prediction.classes import ClassPrediction
from pkb.cohort.dataset import Dataset
from pkb.cohort.kinds import words_for
from pkb.model.classes import ClassModel
from pkb.model.size import LEAST_INFORMATIVE, by_size, can_judge_prediction
from pkb.settings import Settings
from pkb.text import count_of, join_words
from pkb.wording.comparisons import FINDINGS, Comparisons
from pkb.wording.findings import pathway_findings
from pkb.wording.summary import Answer, Summary, context_line
from pkb.wording.verdict import too_small

THEMES_SHOWN = 10
_MOST_NAMED = 4
MAP_HELP = (
    "Each column is one comparison, with a model of its own. Each row is a theme, under the name "
    "of the pathway that sums it up best. One FDR covers every pathway in every comparison, so "
    "looking at many classes finds no more by chance than looking at one.\n\n"
    "A theme is associated if it stands out from the other genes at an FDR of 5%. It is specific "
    "if the signal is also in its own genes, beyond what all others explain. A lead is one that "
    "the model leans on, but that does not pass.\n\n"
    "A theme that is found in one comparison is not shown to be absent from the others: a small "
    "class can miss it. Against the rest, what is high in one class can make the others look low."
)


def describe_comparisons(comparisons: Comparisons) -> list[str]:
    """What was found in all, and then in each."""
    sentences = [_footnote(comparisons)]
    for own in comparisons.explanations.values():
        themes = [
            f"{own.names[x]} ({own.theme_direction(x)}, {own.standings.at[x, 'standing']})"
            for x in own.findings
        ]
        themes[_MOST_NAMED:] = [f"{len(themes) - _MOST_NAMED} more"] * (len(themes) > _MOST_NAMED)
        sentences.append(f"{own.dataset.versus}: {join_words(themes or ['no finding'])}.")
    return sentences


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


def shown_themes(comparisons: Comparisons, count: int = THEMES_SHOWN) -> pd.DataFrame:
    """The shared themes, then those of each comparison in turn, and then mere leads."""
    table, classes = comparisons.themes, list(comparisons.explanations)
    found = table[table["standing"].isin(FINDINGS)].groupby("pathway", sort=False)["comparison"]
    first, size = found.first().map(classes.index), found.size()
    kept = list(table["pathway"].unique()[: max(count, len(classes))])
    kept.sort(key=lambda x: (-size.get(x, 0), first[x] if size.get(x) == 1 else 0))
    return table.set_index("pathway").loc[kept].reset_index()


def leading_theme(comparisons: Comparisons) -> str | None:
    """The finding with the most weight over all comparisons; a specific one comes first."""
    found = comparisons.themes[comparisons.themes["standing"].isin(FINDINGS)]
    merits = found.assign(specific=found["standing"] == "specific").groupby("pathway")
    ranked = merits[["specific", "weight"]].sum().sort_values(["specific", "weight"])
    return str(ranked.index[-1]) if len(ranked) else None


def summarise_classes(comparisons: Comparisons, run_name: str) -> Summary:
    """Its themes are in the map, so it has no lines for them."""
    return Summary(
        context_line(run_name, comparisons.dataset, len(comparisons.fit.model.weights())),
        *_title(comparisons),
        themes=(),
        footnote=_footnote(comparisons),
        answer=_answer(comparisons),
        cautions=_cautions(comparisons),
        help=MAP_HELP,
    )


def _title(comparisons: Comparisons) -> tuple[str, str, str]:
    if (lead := leading_theme(comparisons)) is None:
        return "No pathway finding in any comparison", "", "unclear"
    cells = comparisons.themes[comparisons.themes["pathway"] == lead]
    cells = cells[cells["standing"].isin(FINDINGS)]
    claims, outcome = [], comparisons.dataset.outcome
    for direction, own in cells.groupby("direction", sort=False):
        way = {"both ways": "genes up and down", "unclear": "involved"}.get(str(direction))
        where = words_for("binary", outcome.name, join_words(own["comparison"])).higher
        if len(own) > _MOST_NAMED:
            where = f"in {len(own)} of {len(comparisons.explanations)} classes"
        claims.append(f"{way or direction} {where}")
    if "specific" not in cells["standing"].tolist():
        claims.append("perhaps not alone")
    ways = cells["direction"].unique()
    return f"{cells['name'].iloc[0]}:", ", ".join(claims), ways[0] if len(ways) == 1 else "unclear"


def _footnote(comparisons: Comparisons) -> str:
    counts = comparisons.themes.groupby("pathway")["found_in"].first()
    scope = f"at an FDR of 5% over all {count_of(len(comparisons.explanations), 'comparison')}"
    if not counts.any():
        return f"No theme passes {scope}. A weak link could be missed with this many samples."
    shown = shown_themes(comparisons).query("found_in > 0")["pathway"].nunique()
    total, shared = int((counts > 0).sum()), int((counts > 1).sum())
    part = f" The map shows the leading {shown}." if shown < total else ""
    return f"{count_of(total, 'theme')} {scope}; {shared or 'none'} shared.{part}"


def _cautions(comparisons: Comparisons) -> tuple[str, ...]:
    return once_each(
        {
            name: [*own.confounding_cautions, *pathway_findings(own)[1:], *own.verdict.cautions]
            for name, own in comparisons.explanations.items()
        }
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


def _answer(comparisons: Comparisons) -> Answer:
    scores, fit = comparisons.score_table().dropna(), comparisons.fit
    if not (comparisons.predictions["set"] == "test").any():
        return Answer("", "", (unscored(comparisons.dataset, fit.settings),))
    if scores.empty:
        return Answer("", "", ("Too few samples were held out to tell; cross-validate instead.",))
    span = " to ".join(dict.fromkeys(f"{x:.2f}" for x in scores["auc"].agg(["min", "max"])))
    left_out = [x for x in fit.fits if x not in scores["comparison"].tolist()]
    small = [f"Too few to judge alone: {join_words(left_out)}."] if left_out else []
    if (confusion := comparisons.confusion) is None:
        return Answer("Each comparison, on held-out samples", f"AUC {span}", tuple(small))
    share = np.trace(confusion) / confusion.to_numpy().sum()
    lines = describe_confusion(confusion, "held-out sample"), " ".join([f"AUC {span}.", *small])
    return Answer("Held-out samples in the right class", f"{share:.0%}", lines)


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
        "The p-values of the genes, of the sets' evidence, of GSEA and of the test of all genes "
        "were each adjusted over all comparisons together (Benjamini and Hochberg), and a finding "
        "had to pass that FDR.",
    ]
    if dataset.reference is None:
        sentences.append("The classes' probabilities were scaled to sum to one.")
    return " ".join(sentences)
