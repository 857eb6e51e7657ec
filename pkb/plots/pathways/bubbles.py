"""Where the theme map's bubbles go. Lengths are pixels at full size, with y running down."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pkb.analysis.pathways.themes import Theme, shared_signal
from pkb.engine.arrays import Floats
from pkb.plots.theme import INK
from pkb.wording.explanation import ARROWS, Explanation

WIDTH, HEIGHT = 1000, 430
LINE_HEIGHT = 1.3
INNER_FONT_SIZE = 13
_MOST_THEMES = 8
_MOST_MEMBERS = 30
_LARGEST_RADII = (170, 150, 130, 115, 100, 85, 70)
_SMALLEST_RADIUS = 5
_LINE_CHARACTERS = 28
_CHARACTER_WIDTH = 0.52
_GAP = 22
_LEAST_LINK = 0.1


@dataclass(frozen=True)
class Circle:
    pathway: str
    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class Bubble:
    """A theme: its circle, its heaviest members inside that, and the label below."""

    circle: Circle
    members: tuple[Circle, ...]
    name_lines: tuple[str, ...]
    note: str
    font_size: int
    direction: str
    is_finding: bool

    @property
    def inner_ink(self) -> str:
        return "#ffffff" if self.is_finding else INK


@dataclass(frozen=True)
class Link:
    first: Circle
    second: Circle
    shared: float

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """On the two rims."""
        start, end = (np.array([circle.x, circle.y]) for circle in (self.first, self.second))
        along = (end - start) / (np.linalg.norm(end - start) or 1)
        return start + self.first.radius * along, end - self.second.radius * along


def lay_out(explanation: Explanation) -> tuple[list[Bubble], list[Link]]:
    """Areas follow the weights. Themes that find no room, the lightest, are left out."""
    themes = explanation.leading_themes[:_MOST_THEMES]
    shared = shared_signal(themes, explanation.model.pathways)
    weights = np.array([theme.weight for theme in themes])
    labels = [_label(explanation, theme) for theme in themes]
    for largest in _LARGEST_RADII:
        radii = np.maximum(largest * np.sqrt(weights / weights[0]), _SMALLEST_RADIUS)
        boxes = np.array([_box(r, *label) for r, label in zip(radii, labels, strict=True)])
        if len(centres := _place(boxes, shared)) == len(themes):
            break
    bubbles = []
    for theme, radius, label, box, (x, y) in zip(
        themes, radii, labels, boxes, centres, strict=False
    ):
        circle = Circle(theme.lead, x, y - box[1] / 2 + radius, radius)
        look = explanation.theme_direction(theme.lead), theme.lead in explanation.findings
        bubbles.append(Bubble(circle, _pack(theme.members, circle), *label, *look))
    links = [
        Link(bubbles[i].circle, bubbles[j].circle, shared[i, j])
        for i in range(len(bubbles))
        for j in range(i)
        if shared[i, j] >= _LEAST_LINK
    ]
    return bubbles, links


def _label(explanation: Explanation, theme: Theme) -> tuple[tuple[str, ...], str, int]:
    name, direction = explanation.names[theme.lead], explanation.theme_direction(theme.lead)
    lines = textwrap.wrap(name, _LINE_CHARACTERS, max_lines=5, placeholder=" …")
    parts = [explanation.weight_text(theme.weight)]
    if direction != "unclear":
        parts.insert(0, f"{ARROWS[direction]} {direction}")
    if len(theme.members) > 1:
        parts.append(f"{len(theme.members):,} pathways")
    is_first = explanation.findings[:1] == [theme.lead]
    return tuple(lines), " · ".join(parts), 24 if is_first and len(lines) < 3 else 15


def inner_label(name: str, circle: Circle) -> list[str]:
    """The name in lines that fit inside the disc; none if it does not fit whole."""
    width = max(int(1.55 * circle.radius / (_CHARACTER_WIDTH * INNER_FONT_SIZE)), 1)
    lines = textwrap.wrap(name, width, break_long_words=False)
    fits = max(map(len, lines), default=0) <= width
    return (
        lines if fits and LINE_HEIGHT * INNER_FONT_SIZE * len(lines) < 1.3 * circle.radius else []
    )


def note_size(font_size: int) -> int:
    return min(font_size - 1, 18)


def _box(radius: float, lines: Sequence[str], note: str, size: int) -> tuple[float, float]:
    text = _CHARACTER_WIDTH * max(size * max(map(len, lines)), note_size(size) * len(note))
    return max(2 * radius, text), 2 * radius + LINE_HEIGHT * size * (len(lines) + 1) + 6


def _place(boxes: Floats, shared: Floats) -> Floats:
    """Each box in turn takes the free spot that is nearest the middle and its linked themes."""
    canvas = np.array([WIDTH, HEIGHT])
    spots = np.stack(np.meshgrid(*(np.arange(0, side, 5.0) for side in canvas)), -1).reshape(-1, 2)
    centres = np.empty((0, 2))
    for index, box in enumerate(boxes):
        free = spots[np.all((spots >= box / 2) & (spots <= canvas - box / 2), axis=1)]
        apart = np.abs(free[:, None] - centres) - (box + boxes[:index]) / 2
        is_clear = np.all(apart.max(axis=2) >= _GAP, axis=1)
        if not is_clear.any():
            break
        cost = np.linalg.norm((free - canvas / 2) * [0.6, 1], axis=1)
        cost += np.linalg.norm(free[:, None] - centres, axis=2) @ shared[index, :index]
        centres = np.vstack([centres, free[is_clear][np.argmin(cost[is_clear])]])
    if not len(centres):
        return centres
    half = boxes[: len(centres)] / 2
    middle = ((centres - half).min(axis=0) + (centres + half).max(axis=0)) / 2
    return centres - middle + canvas / 2


def _pack(weights: pd.Series, around: Circle) -> tuple[Circle, ...]:
    """The heaviest members, each as near the middle as it can be, shrunk to fit the bubble."""
    weights = weights.head(_MOST_MEMBERS)
    if len(weights) == 1:
        return (around,)
    radii = np.sqrt(weights.to_numpy() / weights.sum())
    turns = np.exp(2j * np.pi * np.arange(48) / 48)
    centres = np.zeros(1, dtype=complex)
    for index, radius in enumerate(radii[1:], 1):
        reach = radii[:index] + radius + 0.015
        spots = (centres[:, None] + reach[:, None] * turns).ravel()
        spots = spots[np.all(np.abs(spots[:, None] - centres) >= reach - 1e-9, axis=1)]
        centres = np.append(centres, spots[np.argmin(np.abs(spots))])
    rims = (centres[:, None] + radii[:, None] * turns).ravel()
    middles = rims.mean() + np.linspace(0, 1, 21)[:, None] * turns
    extents = np.abs(middles.ravel()[:, None] - rims).max(axis=1)
    scale = 0.95 * around.radius / extents.min()
    centres = (centres - middles.ravel()[np.argmin(extents)]) * scale
    return tuple(
        Circle(str(name), around.x + centre.real, around.y + centre.imag, radius * scale)
        for name, centre, radius in zip(weights.index, centres, radii, strict=True)
    )
