"""Forest plots: effects with their intervals, for several pathways or for one in each level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.effects.interactions import Interactions
from pkb.analysis.effects.regression import RATIOS
from pkb.analysis.effects.sizes import Subject
from pkb.analysis.performance.calibration import round_times
from pkb.engine.arrays import Floats
from pkb.explanation import Explanation
from pkb.plots.pathways.rows import Rows
from pkb.plots.performance.marks import REFERENCE_LINE
from pkb.plots.theme import GREEN, GREY, INK, ORANGE, PINK, VIOLET, Chart, translucent
from pkb.text import count_of, escape_label, minus_signs
from pkb.wording.effects import (
    FEW_LEVELS,
    effect_text,
    hidden_effects,
    level_name,
    measure_help,
    measure_label,
    subject_difference,
)
from pkb.wording.findings import describe_fdr

# Red and blue are taken: they mean up and down.
LEVEL_COLOURS = (GREEN, VIOLET, ORANGE, PINK)
_ROUND_RATIOS = ((1, 1.25, 1.5, 2), (1, 2, 4, 10), (1, 5, 25), (1, 10, 100, 1000))
_FARTHEST = np.log(1000)
_THEMES_SHOWN, _MOST_ROWS = 6, 16


@dataclass(frozen=True, eq=False)
class Forest:
    """`rows` has effects as `EffectSizes.table` gives them, and each one's `name` and `colour`.

    Rows that share a name are one block; `key` is then the level, and `note` the block's FDR.
    dots: for a row that stands for many levels, the other levels' effects.
    """

    rows: pd.DataFrame
    axis: str
    title: str
    caption: str
    help: str
    dots: Sequence[Floats] = ()

    @property
    def is_ratio(self) -> bool:
        return self.rows["measure"].iloc[0] in RATIOS

    def straight(self, values: Floats | pd.Series | pd.DataFrame) -> Floats:
        """Along the axis, which is logarithmic for ratios."""
        with np.errstate(divide="ignore"):
            return np.log(np.asarray(values, float)) if self.is_ratio else np.asarray(values, float)

    @property
    def span(self) -> tuple[float, float]:
        """No effect and every estimate, but not the ends of a few very wide intervals."""
        ends = self.straight(self.rows[["low", "high"]])
        values = self.straight(np.concatenate([self.rows["effect"], *self.dots]))
        values = np.r_[0, values[np.isfinite(values)]]
        widths = np.diff(ends[np.isfinite(ends).all(axis=1)])
        reach = np.median(widths) if widths.size else np.inf
        shown = np.r_[
            values, ends[np.isfinite(ends)].clip(values.min() - reach, values.max() + reach)
        ]
        if self.is_ratio:
            shown = shown.clip(-_FARTHEST, _FARTHEST)
        margin = 0.08 * (np.ptp(shown) or 1)
        return shown.min() - margin, shown.max() + margin

    def placed(self, values: Floats | pd.Series) -> Floats:
        """From 0 to 1 along the axis; what lies beyond it is put at its end."""
        low, high = self.span
        return (self.straight(values).clip(low, high) - low) / (high - low)

    @property
    def ticks(self) -> dict[str, float]:
        """Each label's place."""
        low, high = self.span
        reach = max(-low, high)
        if self.is_ratio:
            steps = np.array(
                next((x for x in _ROUND_RATIOS if np.log(x[-1]) > reach), _ROUND_RATIOS[-1])
            )
            values = np.union1d(steps, (1 / steps).round(3 if reach > 4 else 2))
        else:
            steps = round_times(reach, 3 if high - low > 1.5 * reach else 4)
            values = np.union1d(steps, -steps) + 0.0
        values = values[(self.straight(values) > low) & (self.straight(values) < high)]
        return {
            minus_signs(f"{x:g}"): at for x, at in zip(values, self.placed(values), strict=True)
        }

    @property
    def null(self) -> float:
        return float(self.placed(np.array([self.is_ratio]))[0])

    @property
    def blocks(self) -> list[np.ndarray]:
        return list(self.rows.groupby("name", sort=False).indices.values())


def shown_pathways(explanation: Explanation, by: str | None) -> list[str]:
    """The themes that differ and the run's leading finding; where none differs, the run's own."""
    own = list(dict.fromkeys([*explanation.findings, *explanation.theme_measures.index]))
    own = own or list(explanation.weights.index)
    differing = [] if by is None else list(explanation.interactions(by).theme_table.index)
    levels = len(explanation.sizes.model(by).levels.names)
    count = min(_THEMES_SHOWN, _MOST_ROWS // (levels if levels <= FEW_LEVELS else 1))
    if not differing:
        return own[:count]
    return list(dict.fromkeys([*differing[: count - 1], *explanation.findings[:1]]))


def pathways_forest(explanation: Explanation, pathways: Sequence[str], by: str | None) -> Forest:
    sizes, parts, dots = explanation.sizes, [], []
    for pathway in pathways:
        table = sizes.table(sizes.look_up(pathway), by).assign(colour=INK)
        if by is not None:
            table, others = _by_level(explanation.interactions(by), pathway, table)
            dots += others
        parts.append(table.assign(pathway=pathway, name=explanation.names[pathway]))
    rows, caption = pd.concat(parts), "Each pathway alone, with its 95% interval."
    if by is not None:
        caption += f" The FDR is that of its difference by {by}."
    if (rows["colour"] == GREY).any():
        caption += " A grey pathway no longer differs once a stronger one is allowed for."
    if dots:
        caption += " Dots are the levels; one is named where it stands apart."
    caption += hidden_effects(explanation, pathways)
    title = "Effects of the main pathways" if by is None else f"Effects by {by}"
    return _forest(explanation, rows, title, caption, dots)


def _by_level(
    found: Interactions, pathway: str, table: pd.DataFrame
) -> tuple[pd.DataFrame, list[Floats]]:
    """A row for each of a few levels; of many, one row and the dots that go with it."""
    test, dots = found.tests.loc[pathway], []
    table["key"] = [level_name(found.column, level) for level in table.index]
    if len(table) <= FEW_LEVELS:
        table["colour"] = LEVEL_COLOURS[: len(table)]
    elif pathway in found.passing:
        dots = [table["effect"].drop(test["level"]).to_numpy()]
        table = table.loc[[test["level"]]].assign(colour=VIOLET)
    else:
        dots, overall = (
            [table["effect"].to_numpy()],
            found.sizes.table(found.sizes.look_up(pathway)),
        )
        if overall["measure"].item() != found.model.measure:
            overall[["measure", "effect", "low", "high", "p"]] = found.model.measure, *[np.nan] * 4
        table = overall.assign(key="all together", colour=INK)
    if pathway in found.theme_table.index and pathway not in found.distinct:
        table["colour"] = GREY
    return table.assign(note=describe_fdr(test["fdr"]), fdr=test["fdr"]), dots


def levels_forest(explanation: Explanation, subject: Subject, by: str) -> Forest:
    table = explanation.sizes.table(subject, by)
    counted = "event" if "events" in table else "sample"
    table["name"] = [
        f"{level_name(by, str(x))} ({count_of(n, counted)})"
        for x, n in table[f"{counted}s"].items()
    ]
    if len(table) <= FEW_LEVELS:
        table["colour"] = LEVEL_COLOURS[: len(table)]
    else:
        table = table.sort_values("effect").assign(colour=INK)
    caption = subject_difference(explanation, subject, by)
    return _forest(explanation, table, f"{subject.name}: its effect by {by}", caption)


def _forest(
    explanation: Explanation,
    table: pd.DataFrame,
    title: str,
    caption: str,
    dots: Sequence[Floats] = (),
) -> Forest:
    rows = table.reset_index()
    rows["text"] = [effect_text(row) for _, row in rows.iterrows()]
    about = rows["measure"].iloc[0], explanation.dataset.outcome
    return Forest(rows, measure_label(*about), title, caption, measure_help(*about), dots)


def forest_chart(forest: Forest, is_narrow: bool = False) -> Chart:
    """A narrow one goes without the numbers. A click on a pathway's row reports the pathway."""
    table, columns = forest.rows, {}
    if "key" in table:
        columns["key"] = (
            "",
            (0.03 if is_narrow else 0.025) * min(table["key"].str.len().max() + 3, 26),
        )
    if not is_narrow:
        columns["text"] = "Effect (95% interval)", 0.6
        columns |= {"note": ("FDR", 0.28)} if "note" in table else {}
    starts = ~table["name"].duplicated()
    keys = list(table["pathway"]) if "pathway" in table else None
    widths = [1 if is_narrow or keys else 0.7, *(width for _, width in columns.values())]
    rows = Rows(list(table["name"].where(starts, "")), widths, keys, 26 if is_narrow else 40)
    figure, ticks = rows.figure, forest.ticks
    axis = {"tickvals": list(ticks.values()), "ticktext": list(ticks), "range": [-0.01, 1.01]}
    rows.axis(0, escape_label(forest.axis, 44, 2), **axis)
    _join_blocks(rows, forest.blocks)
    figure.add_shape(
        type="line", x0=forest.null, x1=forest.null, y0=0, y1=1, yref="paper", line=REFERENCE_LINE
    )
    for place, others in enumerate(forest.dots):
        marker = {"color": translucent(GREY, 0.55), "size": 6}
        rows.add(
            go.Scatter,
            0,
            [place] * len(others),
            x=forest.placed(others),
            mode="markers",
            marker=marker,
        )
    values, lows, highs = (forest.placed(table[key]) for key in ("effect", "low", "high"))
    for place, colour in enumerate(table["colour"]):
        line = {"color": colour, "width": 3}
        rows.add(go.Scatter, 0, [place] * 2, x=[lows[place], highs[place]], mode="lines", line=line)
    for ends, inside in ((lows, 0), (highs, 0), (values, 12)):
        # An arrowhead marks what goes on beyond the axis.
        symbols = np.select([ends <= 0, ends >= 1], ["triangle-left", "triangle-right"], "square")
        sizes = np.where(symbols == "square", inside, 12)
        marker = {"color": list(table["colour"]), "size": sizes, "symbol": symbols, "opacity": 1}
        rows.add(go.Scatter, 0, x=ends, mode="markers", marker=marker | {"line_width": 0})
    for panel, (column, (heading, _)) in enumerate(columns.items(), 1):
        texts = [escape_label(text, 26, 1) for text in table[column]]
        if column == "key":
            texts = [
                f'<span style="color:{x}"><b>{y}</b></span>'
                for x, y in zip(table["colour"], texts, strict=True)
            ]
        rows.write(panel, list(pd.Series(texts).where(starts | (column != "note"), "")))
        if heading:
            rows.heading(panel, heading, visible=False)
    figure.update_layout(height=int(rows.edges[-1]) + figure.layout.margin.t + 75)
    if keys:
        rows.describe([escape_label(text) for text in table["text"]])
    data = table.drop(columns=["colour", "text", "key", "note"], errors="ignore")
    return Chart(figure, data, forest.title, forest.caption, forest.help)


def _join_blocks(rows: Rows, blocks: list[np.ndarray]) -> None:
    """A pathway's levels share one stripe, and its name stands midway."""
    ends = [(rows.edges[block[0]], rows.edges[block[-1] + 1]) for block in blocks]
    stripe = rows.figure.layout.shapes[0].to_plotly_json() | {
        "x0": rows.figure.layout.xaxis.domain[0]
    }
    rows.figure.layout.shapes = [stripe | {"y0": top, "y1": end} for top, end in ends[::2]]
    labels = [rows.labels[block[0]] for block in blocks]
    rows.figure.update_yaxes(tickvals=np.mean(ends, axis=1), ticktext=labels)
    rows.labels = [label for label, block in zip(labels, blocks, strict=True) for _ in block]
