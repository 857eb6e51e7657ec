"""The dashboard's figures by name, each with its title and caption."""

from dataclasses import dataclass
from numbers import Integral

import plotly.graph_objects as go

from pkb.errors import PKBError
from pkb.explanation import Explanation
from pkb.plots.classes import class_scores_chart, confusion_chart, map_chart
from pkb.plots.effects.behind import data_charts
from pkb.plots.effects.forest import forest_chart, pathways_forest, shown_pathways
from pkb.plots.enrichment.fisher import starred_chart
from pkb.plots.kinds import figures_for
from pkb.plots.pathways.heat_map import heat_map_chart
from pkb.plots.pathways.one_pathway import leading_genes_chart
from pkb.plots.pathways.overview import SHOWN
from pkb.plots.pathways.ranking import ranking_chart
from pkb.plots.pathways.theme_map import theme_map_chart
from pkb.plots.theme import Chart
from pkb.plots.training import loss_chart
from pkb.report import build_report
from pkb.runs.run import Run
from pkb.text import escape_label, join_words, short_repr
from pkb.wording.comparisons import Comparisons
from pkb.wording.findings import pathway_findings

_TITLE_PIXELS, _LINE_PIXELS, _TOP_AXIS_PIXELS = 62, 17, 50
_CAPTION_CHARACTERS, _CAPTION_LINES = 110, 8
_USUAL_HEIGHT = 450


@dataclass(frozen=True, eq=False)
class Figures:
    """`result.plot`. Each method returns a Plotly figure.

    With several classes, `weights`, `themes`, `performance` and `scores` show them together.
    Any figure takes `comparison`, the name of one class, to show that one alone.

    Members
    -------
    weights, themes, performance, effects, scores, genes, heat_map, enrichment, loss, all

    Examples
    --------
    >>> figure = result.plot.genes("HALLMARK_APOPTOSIS")
    >>> figure.write_html("apoptosis.html")
    """

    _run: Run
    _found: Explanation | Comparisons

    def weights(self, count: int = SHOWN, comparison: str | None = None) -> go.Figure:
        """The `count` heaviest pathways, with what supports each."""
        if not (isinstance(count, Integral) and count > 0):
            raise PKBError(f"`count` is {count!r}. Make it a whole number, 1 or more.")
        if self._together(comparison):
            return self.themes()
        own = self._one(comparison)
        return _titled(ranking_chart(own, own.selected[:count] or list(own.weights.index[:count])))

    def themes(self, comparison: str | None = None) -> go.Figure:
        """The map of the themes."""
        if every := self._together(comparison):
            return _titled(map_chart(every), "No comparison has a theme to draw.")
        own = self._one(comparison)
        return _titled(theme_map_chart(own) if own.selected else None, pathway_findings(own)[0])

    def performance(self, comparison: str | None = None) -> go.Figure:
        """How held-out samples were predicted: a ROC curve, survival by risk, or a scatter."""
        every = self._together(comparison)
        if every and every.is_scored and every.confusion is not None:
            return _titled(confusion_chart(every.confusion))
        own = self._one(comparison)
        if own.obstacle:
            raise PKBError(f"There is no performance to draw. {own.obstacle}")
        return _titled(figures_for(own.dataset.outcome).performance[0](own.held_out))

    def effects(self, comparison: str | None = None) -> go.Figure:
        """The leading pathways' effect sizes with 95% intervals, by level if `by` was given."""
        own = self._one(comparison)
        by = own.asked.column if own.asked else None
        return _titled(forest_chart(pathways_forest(own, shown_pathways(own, by), by)))

    def scores(self, pathway: str, comparison: str | None = None) -> go.Figure:
        """One pathway's score in each sample, against the outcome."""
        if every := self._together(comparison):
            first = next(iter(every.explanations.values()))
            return _titled(class_scores_chart(every, _key(first, pathway)))
        own = self._one(comparison)
        subject = own.sizes.look_up(_key(own, pathway))
        by = own.asked.column if own.asked and own.dataset.outcome.event is None else None
        return _titled(data_charts(own, subject, by)[0])

    def genes(self, pathway: str, comparison: str | None = None) -> go.Figure:
        """How each of one pathway's leading genes goes with the outcome."""
        own = self._one(comparison)
        key = _key(own, pathway)
        return _titled(leading_genes_chart(own, key), subject=own.names[key])

    def heat_map(self, pathway: str, comparison: str | None = None) -> go.Figure:
        """One pathway's strongest genes in every sample."""
        own = self._one(comparison)
        key = _key(own, pathway)
        return _titled(heat_map_chart(own, key), subject=own.names[key])

    def enrichment(self, comparison: str | None = None) -> go.Figure:
        """Every pathway by Fisher's test, with the selected ones starred, as in the paper."""
        own = self._one(comparison)
        return _titled(starred_chart(own, own.enrichment()))

    def loss(self, comparison: str | None = None) -> go.Figure:
        """The loss by iteration, and where the training stopped."""
        return _titled(loss_chart(self._one(comparison).model))

    def all(self) -> dict[str, go.Figure]:
        """Every figure of the report's sections, by section and title."""
        return {
            f"{section.title}: {chart.title}": _titled(chart)
            for section in build_report(self._run, self._found).sections
            for chart in section.charts
        }

    def _together(self, comparison: str | None) -> Comparisons | None:
        return self._found if comparison is None and isinstance(self._found, Comparisons) else None

    def _one(self, comparison: str | None) -> Explanation:
        if isinstance(self._found, Explanation):
            if comparison is not None:
                raise PKBError("This analysis has a single comparison. Leave `comparison` out.")
            return self._found
        if own := self._found.explanations.get(str(comparison)):
            return own
        names = join_words(map(repr, self._found.explanations))
        raise PKBError(f"This figure shows one comparison. Give `comparison` as one of {names}.")

    def __repr__(self) -> str:
        return short_repr(self, ", ".join(f"{x}()" for x in vars(Figures) if x[0] != "_"))


def _key(own: Explanation, pathway: str) -> str:
    """A pathway goes by its key or by its readable name."""
    for key, name in own.names.items():
        if str(pathway).casefold() in (key.casefold(), name.casefold()):
            return key
    alike = [own.names[key] for key in own.search(own.names, str(pathway))[:3]]
    remedy = f"Names like it: {join_words(map(repr, alike))}." if alike else "See `.pathways`."
    raise PKBError(f"No pathway is called {pathway!r}. {remedy}")


def _titled(chart: Chart | None, why_none: str = "", subject: str = "") -> go.Figure:
    """With its caption, which may hold a caveat. On white, as a notebook's page may be dark."""
    if chart is None:
        raise PKBError(why_none)
    layout, usual = chart.figure.layout, chart.figure.layout.template.layout
    top = usual.margin.t if layout.margin.t is None else layout.margin.t
    title = f"{subject}: {chart.title.lower()}" if subject else chart.title
    caption = escape_label(chart.caption, _CAPTION_CHARACTERS, _CAPTION_LINES)
    room = _TITLE_PIXELS + _LINE_PIXELS * (caption.count("<br>") + bool(caption))
    room += _TOP_AXIS_PIXELS * (layout.xaxis.side == "top")
    return chart.figure.update_layout(
        title={"text": escape_label(title), "x": 0.01, "y": 1, "yanchor": "top", "pad_t": 14},
        title_subtitle={"text": caption, "font_size": 13},
        margin_t=top + room,
        height=(layout.height or _USUAL_HEIGHT) + room,
        paper_bgcolor="white",
    )
