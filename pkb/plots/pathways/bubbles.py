"""Where the theme map's bubbles go. Lengths are pixels at full size, with y running down."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pkb.analysis.pathways.themes import Theme, shared_signal
from pkb.engine.arrays import Flags, Floats
from pkb.explanation import ARROWS, Explanation
from pkb.plots.theme import INK

WIDTH, HEIGHT = 1000, 430
LINE_HEIGHT = 1.3
INNER_FONT_SIZE = 13
_MOST_THEMES = 8
_MOST_MEMBERS = 30
_LARGEST_RADII = (170, 145, 120, 100, 80)
_SMALLEST_RADIUS = 5
_LINE_CHARACTERS = 28
_CHARACTER_WIDTH = 0.52
_GAP = 22
_LEAST_LINK = 0.1
_CROSSING = 600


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


Layout = tuple[list[Bubble], list[Link]]
_layouts: WeakKeyDictionary[Explanation, Layout] = WeakKeyDictionary()


def lay_out(explanation: Explanation) -> Layout:
    """Areas follow the weights. Themes that find no room, the lightest, are left out."""
    if explanation not in _layouts:
        _layouts[explanation] = _search_layout(explanation)
    return _layouts[explanation]


def _search_layout(explanation: Explanation) -> Layout:
    themes = explanation.leading_themes[:_MOST_THEMES]
    shared = shared_signal(themes, explanation.model.pathways)
    weights = np.array([theme.weight for theme in themes])
    labels = [_label(explanation, theme) for theme in themes]
    trials = []
    for shrunk, largest in enumerate(_LARGEST_RADII):
        radii = np.maximum(largest * np.sqrt(weights / weights[0]), _SMALLEST_RADIUS)
        boxes = np.array([_box(r, *label) for r, label in zip(radii, labels, strict=True)])
        centres, crossings = _place(boxes, shared)
        faults = 10 * (len(themes) - len(centres)) + crossings
        trials.append((faults + shrunk / 2, radii, boxes, centres))
        if faults == 0:
            break
    _, radii, boxes, centres = min(trials, key=lambda trial: trial[0])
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


def _place(boxes: Floats, shared: Floats) -> tuple[Floats, float]:
    """The boxes' centres, and how many links are crossed.

    Each box in turn takes the free spot that is nearest the middle and its linked themes. The
    group may grow to either side, and is centred at the end.
    """
    across, down = np.arange(-WIDTH, WIDTH, 8.0), np.arange(-HEIGHT // 10, HEIGHT // 10) * 5.0
    spots = np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)
    canvas, centres, crossed = np.array([WIDTH, HEIGHT]), np.empty((0, 2)), 0.0
    low, high = np.zeros(2), np.zeros(2)
    # Two themes with a neighbour in common attract each other, so that it finds room near both.
    linked = shared >= _LEAST_LINK
    pull = shared + linked @ linked
    for index, box in enumerate(boxes):
        extent = np.maximum(spots + box / 2, high) - np.minimum(spots - box / 2, low)
        free = spots[np.all(extent <= canvas, axis=1)]
        apart = np.abs(free[:, None] - centres) - (box + boxes[:index]) / 2
        free = free[np.all(np.maximum(apart[..., 0], apart[..., 1]) >= _GAP, axis=1)]
        if not len(free):
            break
        crossings = _crossings(free, centres, boxes, linked)
        cost = np.linalg.norm(free * [0.6, 1], axis=1) + _CROSSING * crossings
        cost += np.linalg.norm(free[:, None] - centres, axis=2) @ pull[index, :index]
        best = np.argmin(cost)
        centres, crossed = np.vstack([centres, free[best]]), crossed + crossings[best]
        low, high = np.minimum(low, free[best] - box / 2), np.maximum(high, free[best] + box / 2)
    return centres - (low + high) / 2 + canvas / 2, crossed


def _crossings(spots: Floats, centres: Floats, boxes: Floats, linked: Flags) -> Floats:
    """For each spot of the next box: how many links would then run through a bubble or label."""
    index, counts = len(centres), np.zeros(len(spots))
    along = np.linspace(0.1, 0.9, 9)[:, None, None]

    def crosses(start: Floats, end: Floats, centre: Floats, box: Floats) -> Flags:
        points = start + along * (end - start)
        return np.any(np.all(np.abs(points - centre) < box / 2, axis=-1), axis=0)

    for first, second in zip(*np.nonzero(np.triu(linked[:index, :index], 1)), strict=True):
        counts += crosses(centres[first], centres[second], spots, boxes[index])
    for partner in np.flatnonzero(linked[index, :index]):
        # A steep link runs through the label of its upper end.
        across, down = np.abs(spots - centres[partner]).T
        counts += 0.4 * (down > 0.6 * across)
        for other in set(range(index)) - {partner}:
            counts += crosses(spots, centres[partner], centres[other], boxes[other])
    return counts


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
