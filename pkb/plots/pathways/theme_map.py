"""The themes as a map: size for weight, colour for direction, links for shared genes."""

import numpy as np
import plotly.graph_objects as go

from pkb.explanation import Explanation
from pkb.plots.pathways.bubbles import (
    HEIGHT,
    INNER_FONT_SIZE,
    WIDTH,
    Bubble,
    Circle,
    Link,
    inner_label,
    lay_out,
    note_size,
)
from pkb.plots.theme import DIRECTION_COLOURS, GREY, Chart, translucent
from pkb.text import escape_label
from pkb.wording.summary import theme_genes, theme_help, theme_support

_CLEAR = "rgba(0, 0, 0, 0)"
_LEAST_TARGET = 16


def theme_map_chart(explanation: Explanation) -> Chart:
    """A click on a bubble, or on a pathway inside it, reports that pathway. Needs a theme."""
    bubbles, links = lay_out(explanation)
    shapes = [_line(link) for link in links]
    for bubble in bubbles:
        colour = DIRECTION_COLOURS[bubble.direction]
        shapes.append(_disc(bubble.circle, translucent(colour, 0.1), translucent(colour, 0.6)))
        for member in bubble.members:
            colour = DIRECTION_COLOURS[explanation.directions[member.pathway]]
            shapes.append(_disc(member, translucent(colour, 0.9 if bubble.is_finding else 0.35)))
    hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
    figure = go.Figure(
        [_targets(explanation, bubbles)],
        {
            "height": HEIGHT,
            "margin": dict.fromkeys("lrtb", 0),
            "xaxis": hidden | {"range": [0, WIDTH]},
            "yaxis": hidden | {"range": [HEIGHT, 0], "scaleanchor": "x"},
            "shapes": shapes,
            "annotations": [*map(_label, bubbles), *_inner_labels(explanation, bubbles)],
            "showlegend": False,
        },
    )
    help = (
        f"{theme_help(explanation)}\n\nThe discs inside a bubble are its heaviest pathways. A "
        "line joins two themes when at least a tenth of one's signal lies in genes of the other."
    )
    return Chart(figure, explanation.theme_table(), "Themes", map_caption(explanation), help)


def map_caption(explanation: Explanation) -> str:
    pale = " Pale is a lead only." if explanation.has_signal else ""
    return f"Area is weight, and lines are shared genes. {colour_key(explanation)}{pale}"


def colour_key(explanation: Explanation) -> str:
    if not explanation.has_signal:
        return "All is grey: a model of noise has heavy pathways too."
    return f"Red is up {explanation.dataset.outcome.words.higher}, blue down, violet both ways."


def _disc(circle: Circle, fill: str, rim: str = _CLEAR) -> dict[str, object]:
    x, y, radius = circle.x, circle.y, circle.radius
    box = {"x0": x - radius, "x1": x + radius, "y0": y - radius, "y1": y + radius}
    look = {"fillcolor": fill, "line": {"color": rim, "width": 1.5}, "layer": "below"}
    return {"type": "circle", **box, **look}


def _line(link: Link) -> dict[str, object]:
    (x0, y0), (x1, y1) = link.ends
    look = {"color": translucent(GREY, 0.35), "width": 1 + 8 * link.shared}
    return {"type": "line", "x0": x0, "y0": y0, "x1": x1, "y1": y1, "line": look, "layer": "below"}


def _label(bubble: Bubble) -> dict[str, object]:
    name = "<br>".join(map(escape_label, bubble.name_lines))
    style = f"font-size:{note_size(bubble.font_size)}px"
    if bubble.is_finding:
        name, style = f"<b>{name}</b>", f"{style};color:{DIRECTION_COLOURS[bubble.direction]}"
    return {
        "text": f'{name}<br><span style="{style}">{escape_label(bubble.note)}</span>',
        "x": bubble.circle.x,
        "y": bubble.circle.y + bubble.circle.radius + 2,
        "yanchor": "top",
        "showarrow": False,
        "font": {"size": bubble.font_size},
    }


def _inner_labels(explanation: Explanation, bubbles: list[Bubble]) -> list[dict[str, object]]:
    return [
        {"text": "<br>".join(map(escape_label, lines)), "x": member.x, "y": member.y}
        | {"showarrow": False, "font": {"size": INNER_FONT_SIZE, "color": bubble.inner_ink}}
        for bubble in bubbles
        for member in bubble.members
        if len(bubble.members) > 1
        and (lines := inner_label(explanation.names[member.pathway], member))
    ]


def _targets(explanation: Explanation, bubbles: list[Bubble]) -> go.Scatter:
    """Unseen markers over the bubbles, their labels and their members; the smallest one wins."""
    circles, texts = [], []
    for bubble in bubbles:
        circle = bubble.circle
        label = Circle(circle.pathway, circle.x, circle.y + circle.radius + 20, 26)
        circles += [circle, label]
        texts += [_theme_text(explanation, circle.pathway)] * 2
        for member in bubble.members if len(bubble.members) > 1 else ():
            weight = explanation.weight_text(explanation.weights[member.pathway])
            name = escape_label(explanation.names[member.pathway], 50, 5)
            circles.append(member)
            texts.append(f"<b>{name}</b><br>Weight {escape_label(weight)}")
    sizes = np.maximum([2 * circle.radius for circle in circles], _LEAST_TARGET)
    return go.Scatter(
        x=[circle.x for circle in circles],
        y=[circle.y for circle in circles],
        mode="markers",
        marker={"size": sizes, "color": _CLEAR, "line": {"width": 0}},
        customdata=[[circle.pathway] for circle in circles],
        hovertext=texts,
        hoverinfo="text",
    )


def _theme_text(explanation: Explanation, lead: str) -> str:
    row = explanation.theme_measures.loc[lead]
    lines = [theme_genes(row), theme_support(explanation, row)] if explanation.has_signal else []
    name = escape_label(explanation.names[lead], 50, 5)
    return "<br>".join([f"<b>{name}</b>", *(escape_label(line) for line in lines if line)])
