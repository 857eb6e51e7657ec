"""The training played again, for an audience: the learning curve falls while the weights grow."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from pkb.model.trained import Model
from pkb.plots.theme import BLUE, GREY, ORANGE, Chart
from pkb.plots.training import LOSS_AXIS, leading, loss_table
from pkb.text import escape_label

_FRAMES = 48
_SECONDS = 8


def replay_chart(model: Model) -> Chart:
    """Animated in the browser, so it plays smoothly while the computer is busy with the folds."""
    losses, leaders = loss_table(model.record.fold_losses), leading(model.weights().to_dict())
    weights = model.weight_paths().reindex(columns=leaders["pathway"], fill_value=0.0)
    last = max(len(losses), len(weights)) - 1
    weights = weights.reindex(range(last + 1)).ffill()
    # The weights grow only until the model stops, so that part gets most of the time.
    spans = (
        np.linspace(0, model.iterations, _FRAMES),
        np.linspace(model.iterations, last, _FRAMES // 4),
    )
    steps = np.unique(np.concatenate(spans).round().astype(int))

    def traces(step: int) -> list[go.Scatter | go.Bar]:
        seen = losses.loc[losses.index.isin(steps[steps <= step])]
        lines = [
            go.Scatter(
                x=seen.index.tolist(),
                y=seen[name].tolist(),
                mode="lines",
                line={"color": BLUE, "width": 4}
                if name == "Mean"
                else {"color": GREY, "width": 1.5},
            )
            for name in losses
        ]
        bars = {"x": weights.loc[step].tolist(), "y": leaders.index.tolist(), "orientation": "h"}
        return [*lines, go.Bar(**bars, marker_color=BLUE, xaxis="x2", yaxis="y2")]

    figure = make_subplots(cols=2, horizontal_spacing=0.26, column_widths=(0.58, 0.42))
    figure.add_traces(traces(last))
    figure.frames = [go.Frame(data=traces(step), name=str(step)) for step in steps]
    figure.add_vline(model.record.best_iteration, line={"color": ORANGE, "dash": "dot"}, col=1)
    low, high = (
        (float(losses.min(axis=None)), float(losses.max(axis=None))) if len(losses) else (0, 1)
    )
    labels = [escape_label(name, 30, max_lines=2) for name in leaders["name"]]
    figure.update_layout(
        height=470,
        showlegend=False,
        hovermode=False,
        # Fixed ranges keep the axes still while the curves grow.
        xaxis={"title": "Iteration", "range": (0, max(last, 1))},
        yaxis={"title": LOSS_AXIS, "range": (low - (high - low) / 20, high + (high - low) / 20)},
        xaxis2={
            "title": "Weight",
            "tickformat": ".0%" if model.weights_are_shares else None,
            "range": (0, 1.05 * weights.to_numpy().max(initial=1e-9)),
        },
        yaxis2={
            "tickvals": leaders.index,
            "ticktext": labels,
            "range": (max(len(labels), 4) - 0.5, -0.5),
            "showgrid": False,
        },
        **_controls(steps.tolist()),
    )
    caption = "Press Play, or drag the slider. The dotted line is where the model stops."
    weights = weights.rename(columns=lambda name: f"{name} (weight)" if name in losses else name)
    data = losses.join(weights, how="outer").rename_axis("iteration")
    return Chart(figure, data.reset_index(), "The training, played again", caption)


def _controls(steps: list[int]) -> dict[str, object]:
    def motion(milliseconds: float) -> dict[str, object]:
        frame = {"duration": milliseconds, "redraw": True}
        return {"frame": frame, "transition": {"duration": 0}, "mode": "immediate"}

    play = {"label": "▶ Play", "method": "animate"}
    play_all = play | {"args": [None, motion(1000 * _SECONDS / max(len(steps), 20))]}
    pause = {"label": "Pause", "method": "animate", "args": [[None], motion(0)]}
    stops = [{"label": "", "method": "animate", "args": [[str(s)], motion(0)]} for s in steps]
    top = {"y": 1.04, "yanchor": "bottom", "xanchor": "left"}
    buttons = {"type": "buttons", "direction": "right", "showactive": False, "x": 0}
    slider = {"x": 0.2, "len": 0.8, "ticklen": 0, "minorticklen": 0, "pad": {"b": 0, "t": 0}}
    return {
        "margin": {"t": 70},
        "updatemenus": [top | buttons | {"buttons": [play_all, pause]}],
        "sliders": [
            top
            | slider
            | {"steps": stops, "active": len(steps) - 1, "currentvalue": {"visible": False}}
        ],
    }
