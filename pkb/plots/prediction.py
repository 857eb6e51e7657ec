"""Figures of new samples' scores."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.prediction.new_cohort import Prediction
from pkb.plots.performance.marks import axes_figure
from pkb.plots.performance.survival import SURVIVAL_AXIS, time_title
from pkb.plots.theme import BLUE, GREY, RED, Chart, height_for_rows, translucent
from pkb.text import count_of, escape_label, readable_names
from pkb.wording.prediction import interpret

_TERMS_SHOWN = 9
_OTHER_CURVES = 60
_CURVE_POINTS = 150


def breakdown_chart(prediction: Prediction, row: int) -> Chart:
    """What moves one sample's score away from the average training sample's."""
    terms = prediction.contributions.iloc[row].rename("contribution").reset_index()
    baseline, moves = terms["contribution"].iloc[0], terms.iloc[1:]
    moves = moves.sort_values("contribution", key=np.abs, ascending=False, kind="stable")
    shown = moves if len(moves) <= _TERMS_SHOWN + 1 else moves.head(_TERMS_SHOWN)
    labels, values = _term_labels(prediction, row, shown), list(shown["contribution"])
    if len(shown) < len(moves):
        labels.append(count_of(len(moves) - len(shown), "other term"))
        values.append(moves["contribution"].iloc[len(shown) :].sum())
    bars = go.Bar(
        x=values,
        y=list(range(len(values))),
        orientation="h",
        marker={"color": [RED if value > 0 else BLUE for value in values]},
        hovertext=[escape_label(label, 50) for label in labels],
        hovertemplate="%{hovertext}: %{x:+.3g}<extra></extra>",
    )
    rows = {"tickvals": bars.y, "ticktext": [escape_label(label, 30, 2) for label in labels]}
    figure = axes_figure(
        [bars],
        {"title": "Change in score", "zeroline": True},
        rows | {"autorange": "reversed", "showgrid": False},
        height=height_for_rows(len(values), 40),
    )
    score = terms["contribution"].sum()
    caption = (
        f"The average training sample scores {round(baseline, 6) + 0:.3g}, and these bars bring "
        f"this one to {score:.3g}."
    )
    help = (
        f"{interpret(prediction.model).score_meaning} The bars show what the model relies on, not "
        "what causes the outcome."
    )
    return Chart(figure, terms, "What makes up this score", caption, help)


def predicted_survival_chart(prediction: Prediction, row: int) -> Chart:
    model, scores = prediction.model, prediction.table["score"].to_numpy()
    times = np.linspace(0, model.outcome.values.max(), _CURVE_POINTS)
    others = np.quantile(
        scores, np.linspace(0, 1, min(len(scores), _OTHER_CURVES)), method="nearest"
    )
    own, typical, *rest = model.survival(
        np.r_[scores[row], np.median(model.training_scores), others], times
    )
    lines = [
        ("New samples", _joined([times] * len(rest)), _joined(rest), translucent(GREY, 0.3), 1),
        ("Median training risk", times, typical, BLUE, 2.5),
        ("This sample", times, own, RED, 3.5),
    ]
    traces = [
        go.Scatter(
            x=x,
            y=y,
            name=name,
            mode="lines",
            line={"color": colour, "width": width, "shape": "hv"},
            hovertemplate=f"%{{y:.0%}} at %{{x:,.4~g}} {model.outcome.time_unit or ''}",
        )
        for name, x, y, colour, width in lines[len(scores) == 1 :]
    ]
    legend = {"showlegend": True, "legend": {"traceorder": "reversed"}}
    figure = axes_figure(traces, {"title": time_title(model.outcome)}, SURVIVAL_AXIS, **legend)
    caption = "The training cohort's survival, scaled by each sample's risk."
    help = "The curves end with the longest follow-up in training, where they rest on few samples."
    data = pd.DataFrame({"time": times, "this_sample": own, "median_training_risk": typical})
    return Chart(figure, data, "Predicted survival", caption, help)


def score_spread_chart(prediction: Prediction, row: int) -> Chart:
    """Where one sample lies among the new ones."""
    scores = prediction.table["score"]
    bars = go.Histogram(
        x=scores, marker={"color": BLUE}, hovertemplate="%{y} samples at %{x}<extra></extra>"
    )
    figure = axes_figure([bars], {"title": "Score"}, {"title": "New samples"}, bargap=0.05)
    place = float(scores.iloc[row])
    figure.add_vline(place, line={"color": RED, "width": 3}, opacity=1)
    figure.add_annotation(
        text="This sample", x=place, y=1, yref="paper", yanchor="bottom", showarrow=False
    )
    caption = f"It scores above {(scores < place).sum():,} of the other {len(scores) - 1:,}."
    return Chart(figure, prediction.table, "Among the new samples", caption)


def _term_labels(prediction: Prediction, row: int, terms: pd.DataFrame) -> list[str]:
    names = readable_names(terms.loc[terms["kind"] == "pathway", "term"])
    labels = []
    for kind, term in zip(terms["kind"], terms["term"], strict=True):
        if kind == "covariate":
            value = prediction.cohort.clinical[term].iloc[row]
            text = f"{value:.4g}" if isinstance(value, float) else value
            labels.append(f"{term}: {'missing' if pd.isna(value) else text}")
        elif kind == "genes":
            labels.append("Background")
        else:
            labels.append(names.get(term, term))
    return labels


def _joined(curves: list[np.ndarray]) -> np.ndarray:
    """Many lines as one trace, which draws far faster."""
    return np.concatenate([np.r_[curve, np.nan] for curve in curves])
