"""One pathway's genes in samples ordered by its contribution, under their outcome."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.drivers import standard_levels
from pkb.analysis.pathways.explanation import Explanation
from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.engine.arrays import Flags, Floats
from pkb.plots.performance.binary import class_names
from pkb.plots.theme import (
    BLUE,
    DIVERGING,
    GREY,
    INK,
    RED,
    Chart,
)
from pkb.text import count_of, escape_label

_GENES_SHOWN = 25
_COLOUR_LIMIT = 2.5


def heat_map_chart(explanation: Explanation, pathway: str, drivers: pd.DataFrame) -> Chart:
    """Held-out samples, unless they are too few: on training samples any term looks good."""
    fit, dataset = explanation.fit, explanation.dataset
    rows = fit.train_rows if explanation.obstacle else fit.test_rows
    term = explanation.contributions.pathways[pathway].to_numpy()
    rows = rows[np.argsort(term[rows], kind="stable")]
    strongest = drivers.head(_GENES_SHOWN)
    genes = pd.Index(strongest["gene"].iloc[np.argsort(-strongest["up"] - strongest["down"])])
    levels = standard_levels(fit.model, dataset.expression[genes].iloc[rows], genes)
    outcome = dataset.outcome.take(rows)
    samples = np.array([escape_label(sample) for sample in levels.index])
    order = np.arange(1, len(rows) + 1)

    heat, strip, gap = max(20 * len(genes), 130), 85, 16
    total = heat + 2 * (strip + gap)
    figure = go.Figure(
        go.Heatmap(
            x=order,
            z=levels.to_numpy().T,
            zmin=-_COLOUR_LIMIT,
            zmax=_COLOUR_LIMIT,
            colorscale=DIVERGING,
            colorbar={
                "title": {"text": "Expression (SD)", "side": "right"},
                "len": min(heat, 220) / total,
                "y": heat / total,
                "yanchor": "top",
                "thickness": 14,
                "outlinewidth": 0,
            },
            hovertemplate="%{y}, sample %{x}: %{z:.1f} SD<extra></extra>",
        )
    )
    bars = {"marker": {"color": GREY, "line_width": 0}, "hovertext": samples, "showlegend": False}
    figure.add_bar(x=order, y=term[rows], yaxis="y3", hoverinfo="text+y", **bars)
    groups, strip_axis = _STRIPS[outcome.kind](outcome)
    for name, members, marker in groups:
        figure.add_scatter(
            x=order[members],
            y=outcome.values[members],
            yaxis="y2",
            mode="markers",
            marker={"size": 6} | marker,
            cliponaxis=False,
            name=escape_label(name),
            showlegend=outcome.event is not None,
            hovertext=samples[members],
            hoverinfo="text+y",
        )
    which = "Training" if explanation.obstacle else "Held-out"
    figure.update_layout(
        height=total + 100,
        bargap=0,
        xaxis={
            "title_text": f"{which} samples, from the lowest contribution to the highest",
            "range": [0.5, len(rows) + 0.5],
            "showgrid": False,
        },
        yaxis={
            "domain": [0, heat / total],
            "tickvals": np.arange(len(genes)),
            "ticktext": [escape_label(gene, 24, 1) for gene in genes],
            "autorange": "reversed",
            "showgrid": False,
        },
        yaxis2={"domain": [(heat + gap) / total, 1 - (strip + gap) / total], "nticks": 4}
        | strip_axis,
        yaxis3={"domain": [1 - strip / total, 1], "title_text": "Contribution", "nticks": 4},
    )
    some = f"The {len(genes)} strongest of its" if len(drivers) > len(genes) else "Its"
    figure.update_yaxes(ticklabelstandoff=6, ticks="")
    caption = (
        f"{some} {count_of(len(drivers), 'gene')}, in standard deviations from the training mean; "
        "those that raise the score are on top. The genes set the order, so they always show a "
        "pattern: "
    )
    caption += (
        "the model was fitted to these very samples, so a trend in their outcome is no evidence."
        if explanation.obstacle
        else "the evidence is whether the outcome follows it."
    )
    if levels.isna().any(axis=None):
        caption += " Empty cells were not measured."
    data = pd.concat([sample_table(outcome, term[rows], levels.index), levels], axis=1)
    return Chart(figure, data.rename_axis("sample"), "Its genes, sample by sample", caption)


Strip = tuple[list[tuple[str, Flags, dict[str, str]]], dict[str, object]]


def _value_strip(outcome: Outcome) -> Strip:
    title = escape_label(outcome.name, 12, 2)
    return [(outcome.name, np.ones(len(outcome), bool), {"color": INK})], {"title_text": title}


def _class_strip(outcome: Outcome) -> Strip:
    classes = class_names(outcome)
    groups = [
        (classes[value], outcome.values == value, {"color": colour})
        for value, colour in enumerate((BLUE, RED))
    ]
    labels = [escape_label(name, 16, 2) for name in classes]
    return groups, {"tickvals": [0, 1], "ticktext": labels, "range": [-0.6, 1.6]}


def _time_strip(outcome: Outcome) -> Strip:
    event = np.asarray(outcome.event)
    censored = ("No event (censored)", ~event, {"color": GREY, "symbol": "circle-open"})
    return [censored, ("Event", event, {"color": RED})], {"title_text": "Time"}


_STRIPS: dict[OutcomeKind, Callable[[Outcome], Strip]] = {
    "continuous": _value_strip,
    "binary": _class_strip,
    "survival": _time_strip,
}


def sample_table(outcome: Outcome, term: Floats, samples: pd.Index) -> pd.DataFrame:
    events = {} if outcome.event is None else {"event": outcome.event.astype(int)}
    columns = {"contribution": term, "outcome": outcome.values} | events
    return pd.DataFrame(columns, samples.rename("sample"))
