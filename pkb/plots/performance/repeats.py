"""PKB beside the baselines, over repeated splits."""

import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.performance.metrics import METRICS
from pkb.analysis.performance.repeats import compare_methods, scores_by_split
from pkb.cohort.dataset import Dataset
from pkb.plots.performance.marks import REFERENCE_LINE, axes_figure, error_bars
from pkb.plots.theme import BLUE, GREEN, GREY, INK, ORANGE, Chart, translucent

_COLOURS = {"covariates": GREY, "lasso": GREEN, "ridge": ORANGE, "pkb": BLUE}


def method_names(dataset: Dataset) -> dict[str, str]:
    alone = "Covariates alone" if dataset.clinical.shape[1] else "Guessing"
    return {"covariates": alone, "lasso": "Lasso", "ridge": "Ridge", "pkb": "PKB"}


def methods_chart(dataset: Dataset, scores: pd.DataFrame) -> Chart:
    metric, table = METRICS[dataset.outcome.kind], scores_by_split(scores, dataset.outcome.kind)
    boxes = [
        go.Box(
            y=table[method],
            name=f"<b>{table[method].mean():.3f}</b><br>{name.replace(' ', '<br>')}",
            text=[f"Split {repeat + 1}" for repeat in table.index],
            boxpoints="all",
            pointpos=0,
            jitter=0.5,
            marker={"color": _COLOURS[method], "size": 7},
            fillcolor=translucent(_COLOURS[method]),
            hoveron="points",
            hovertemplate="%{text}: %{y:.3f}<extra></extra>",
        )
        for method, name in method_names(dataset).items()
    ]
    figure = axes_figure(boxes, {"tickangle": 0}, {"title": f"Held-out {metric.label}"})
    if table.min(axis=None) <= metric.chance:
        figure.add_hline(metric.chance, line=REFERENCE_LINE)
    caption = (
        "One dot per split; the number is the mean. Ridge and lasso are linear models of the "
        "same covariates and genes, without pathways. All were refitted and tuned in every split."
    )
    return Chart(figure, scores, f"{metric.label} over {len(table)} splits", caption)


def differences_chart(dataset: Dataset, scores: pd.DataFrame) -> Chart:
    kind, names = dataset.outcome.kind, method_names(dataset)
    table, summary = scores_by_split(scores, kind), compare_methods(scores, kind)
    traces, labels = [], []
    for row, method in enumerate(name for name in names if name != "pkb"):
        mean, low, high = summary.loc[method, ["lead_value", "lead_low", "lead_high"]]
        labels.append(f"against {names[method].split()[0].lower()}<br><b>{mean:+.3f}</b>")
        traces += [
            go.Scatter(
                x=table["pkb"] - table[method],
                y=[row + 0.2] * len(table),
                text=[f"Split {repeat + 1}" for repeat in table.index],
                mode="markers",
                marker={"color": _COLOURS[method], "size": 8, "opacity": 0.7},
                hovertemplate="%{text}: %{x:+.3f}<extra></extra>",
            ),
            go.Scatter(
                x=[mean],
                y=[row],
                mode="markers",
                marker={"color": INK, "size": 13, "symbol": "diamond"},
                error_x=error_bars(mean, low, high, INK),
                hovertemplate=f"95% interval {low:+.3f} to {high:+.3f}<extra></extra>",
                cliponaxis=False,
            ),
        ]
    figure = axes_figure(
        traces,
        {"title": f"PKB's lead in {METRICS[kind].label}", "rangemode": "tozero"},
        {"tickvals": [0, 1, 2], "ticktext": labels, "range": (2.5, -0.5), "showgrid": False},
    )
    figure.add_vline(0, line=REFERENCE_LINE)
    caption = (
        "Right of zero, PKB is ahead. Dots are splits; the bar is the mean's 95% interval, widened "
        "because splits share samples. A bar that crosses zero shows no clear difference."
    )
    return Chart(figure, summary.reset_index(), "Differences on the same splits", caption)
