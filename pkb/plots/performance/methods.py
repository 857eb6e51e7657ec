"""PKB beside the baselines, over the folds or over repeated splits."""

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.performance.metrics import METRICS
from pkb.analysis.performance.repeats import compare_methods, scores_by_split
from pkb.analysis.performance.validation import CrossValidated
from pkb.cohort.dataset import Dataset
from pkb.plots.performance.marks import REFERENCE_LINE, axes_figure, error_bars
from pkb.plots.theme import BLUE, GREEN, GREY, INK, ORANGE, Chart, translucent
from pkb.text import escape_label

_COLOURS = {"covariates": GREY, "lasso": GREEN, "ridge": ORANGE, "pkb": BLUE}
_BASELINES = (
    "Ridge and lasso are linear models of the same covariates and genes, without pathways; the "
    "lasso picks a few genes, steadied by a ridge term. Every model was refitted and tuned without "
    "the samples that it scored."
)


@dataclass(frozen=True, eq=False)
class _Comparison:
    """`parts` is the metric by fold or split × method, indexed by the label of each."""

    dataset: Dataset
    noun: str
    parts: pd.DataFrame
    summary: pd.DataFrame

    @property
    def names(self) -> dict[str, str]:
        alone = "Covariates alone" if self.dataset.clinical.shape[1] else "Guessing"
        return {"covariates": alone, "lasso": "Lasso", "ridge": "Ridge", "pkb": "PKB"}


def fold_charts(test: CrossValidated) -> list[Chart]:
    table = test.by_fold
    labels = table["name"].map(escape_label)
    if test.folds.repeats > 1:
        labels += ", repeat " + (table["repeat"] + 1).astype(str)
    noun = "study" if test.fit.settings.leave_study_out else "fold"
    comparison = _Comparison(test.dataset, noun, table.set_index(labels), test.methods)
    return [_scores_chart(comparison), _differences_chart(comparison)]


def split_charts(dataset: Dataset, scores: pd.DataFrame) -> list[Chart]:
    kind = dataset.outcome.kind
    parts = scores_by_split(scores, kind).rename(index=lambda repeat: f"Split {repeat + 1}")
    comparison = _Comparison(dataset, "split", parts, compare_methods(scores, kind))
    return [_box_chart(comparison, scores), _differences_chart(comparison)]


def study_chart(test: CrossValidated) -> Chart:
    table, metric = test.by_fold, test.metric
    names = _Comparison(test.dataset, "study", table, test.methods).names
    traces = [
        go.Scatter(
            x=table[method],
            y=table.index,
            name=name,
            mode="markers",
            marker={"color": _COLOURS[method], "size": 14 if method == "pkb" else 9},
            hovertemplate="%{x:.3f}",
        )
        for method, name in names.items()
    ]
    labels = [
        f"{escape_label(name, 28, 1)} (n = {count:,})"
        for name, count in zip(table["name"], table["n_test"], strict=True)
    ]
    figure = axes_figure(
        traces,
        {"title": f"{metric.label} in the study that was left out"},
        _rows(labels),
        showlegend=True,
        height=max(380, 130 + 30 * len(table)),
    )
    figure.add_vline(metric.chance, line=REFERENCE_LINE)
    caption = "Each study was scored by models trained on the others. The dashed line is chance."
    help = (
        "The overall interval covers the luck of the patients in these studies. The spread between "
        "the rows shows what another study might bring."
    )
    return Chart(figure, table, "Study by study", caption, help)


def _box_chart(comparison: _Comparison, scores: pd.DataFrame) -> Chart:
    metric, table = METRICS[comparison.dataset.outcome.kind], comparison.parts
    boxes = [
        go.Box(
            y=table[method],
            name=f"<b>{table[method].mean():.3f}</b><br>{name.replace(' ', '<br>')}",
            text=table.index,
            boxpoints="all",
            pointpos=0,
            jitter=0.5,
            marker={"color": _COLOURS[method], "size": 7},
            fillcolor=translucent(_COLOURS[method]),
            hoveron="points",
            hovertemplate="%{text}: %{y:.3f}<extra></extra>",
        )
        for method, name in comparison.names.items()
    ]
    figure = axes_figure(boxes, {"tickangle": 0}, {"title": f"Held-out {metric.label}"})
    if table.min(axis=None) <= metric.chance:
        figure.add_hline(metric.chance, line=REFERENCE_LINE)
    caption = "One dot per split; the number is the mean."
    return Chart(figure, scores, f"{metric.label} over {len(table)} splits", caption, _BASELINES)


def _scores_chart(comparison: _Comparison) -> Chart:
    metric, summary = METRICS[comparison.dataset.outcome.kind], comparison.summary
    traces, labels = [], []
    for row, (method, name) in enumerate(reversed(comparison.names.items())):
        mean, low, high = summary.loc[method, ["value", "low", "high"]]
        labels.append(f"{name}<br><b>{mean:.3f}</b>")
        traces += _row_traces(row, method, comparison.parts[method], (mean, low, high), ".3f")
    figure = axes_figure(traces, {"title": f"Held-out {metric.label}"}, _rows(labels))
    if summary["low"].min() <= metric.chance:
        figure.add_vline(metric.chance, line=REFERENCE_LINE)
    caption = f"Means with 95% intervals; each dot is a {comparison.noun}."
    help = (
        f"{metric.meaning}\n\n{_BASELINES}\n\nBars can overlap although one method is clearly "
        "ahead, for all are scored on the same samples. The differences settle that."
    )
    return Chart(figure, summary.reset_index(), "PKB and simpler models", caption, help)


def _differences_chart(comparison: _Comparison) -> Chart:
    parts, summary, noun = comparison.parts, comparison.summary, comparison.noun
    traces, labels = [], []
    rivals = {method: name for method, name in comparison.names.items() if method != "pkb"}
    for row, (method, name) in enumerate(rivals.items()):
        mean, low, high = summary.loc[method, ["lead_value", "lead_low", "lead_high"]]
        labels.append(f"against {name.split()[0].lower()}<br><b>{mean:+.3f}</b>")
        traces += _row_traces(row, method, parts["pkb"] - parts[method], (mean, low, high), "+.3f")
    title = f"PKB's margin in {METRICS[comparison.dataset.outcome.kind].label}"
    figure = axes_figure(traces, {"title": title, "rangemode": "tozero"}, _rows(labels))
    figure.add_vline(0, line=REFERENCE_LINE)
    caption = "Right of zero, PKB is ahead. A bar that crosses zero shows no clear difference."
    help = (
        f"Each dot is a {noun}. The bar is the mean's 95% interval, widened because the models "
        "share training samples."
    )
    return Chart(figure, summary.reset_index(), "Differences on the same samples", caption, help)


def _rows(labels: list[str]) -> dict[str, object]:
    places, ends = list(range(len(labels))), (len(labels) - 0.5, -0.5)
    return {"tickvals": places, "ticktext": labels, "range": ends, "showgrid": False}


def _row_traces(
    row: int, method: str, values: pd.Series, estimate: tuple[float, float, float], digits: str
) -> list[go.Scatter]:
    mean, low, high = estimate
    dots = go.Scatter(
        x=values,
        y=[row + 0.22] * len(values),
        text=values.index,
        mode="markers",
        marker={"color": _COLOURS[method], "size": 8, "opacity": 0.7},
        hovertemplate=f"%{{text}}: %{{x:{digits}}}<extra></extra>",
    )
    bar = go.Scatter(
        x=[mean],
        y=[row],
        mode="markers",
        marker={"color": INK, "size": 13, "symbol": "diamond"},
        error_x=error_bars(mean, low, high, INK),
        hovertemplate=f"95% interval {low:{digits}} to {high:{digits}}<extra></extra>",
        cliponaxis=False,
    )
    return [dots, bar]
