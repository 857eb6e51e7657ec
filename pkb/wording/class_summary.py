"""A run of several classes on one slide."""

import numpy as np
import pandas as pd

from pkb.cohort.kinds import words_for
from pkb.text import count_of, join_words
from pkb.wording.classes import once_each, unscored
from pkb.wording.comparisons import FINDINGS, Comparisons
from pkb.wording.findings import pathway_findings
from pkb.wording.summary import Answer, Summary, context_line

THEMES_SHOWN = 10
_MOST_NAMED = 4
MAP_HELP = (
    "Each column is one comparison, with a model of its own. Each row is a theme, under the name "
    "of the pathway that sums it up best. One FDR covers every pathway in every comparison, so "
    "looking at many classes finds no more by chance than looking at one.\n\n"
    "A theme is associated if it stands out from the other genes at an FDR of 5%. It is specific "
    "if the signal is also in its own genes, beyond what all others explain. A lead is one that "
    "the model leans on, but that does not pass.\n\n"
    "A theme that is found in one comparison is not shown to be absent from the others: a small "
    "class can miss it. Against the rest, what is high in one class can make the others look low."
)


def describe_comparisons(comparisons: Comparisons) -> list[str]:
    """What was found in all, and then in each."""
    sentences = [_footnote(comparisons)]
    for own in comparisons.explanations.values():
        themes = [
            f"{own.names[x]} ({own.theme_direction(x)}, {own.standings.at[x, 'standing']})"
            for x in own.findings
        ]
        themes[_MOST_NAMED:] = [f"{len(themes) - _MOST_NAMED} more"] * (len(themes) > _MOST_NAMED)
        sentences.append(f"{own.dataset.versus}: {join_words(themes or ['no finding'])}.")
    return sentences


def shown_themes(comparisons: Comparisons, count: int = THEMES_SHOWN) -> pd.DataFrame:
    """The shared themes, then those of each comparison in turn, and then mere leads."""
    table, classes = comparisons.themes, list(comparisons.explanations)
    found = table[table["standing"].isin(FINDINGS)].groupby("pathway", sort=False)
    sizes, weights, firsts = found.size(), found["weight"].sum(), found["comparison"].first()

    def place(pathway: str) -> tuple[int, float]:
        if pathway not in sizes:
            return 2, 0
        return (0, -weights[pathway]) if sizes[pathway] > 1 else (1, classes.index(firsts[pathway]))

    kept = sorted(table["pathway"].unique()[: max(count, len(classes))], key=place)
    return table.set_index("pathway").loc[kept].reset_index()


def leading_theme(comparisons: Comparisons) -> str | None:
    """The finding with the most weight over all comparisons; a specific one comes first."""
    found = comparisons.themes[comparisons.themes["standing"].isin(FINDINGS)]
    merits = found.assign(specific=found["standing"] == "specific").groupby("pathway")
    ranked = merits[["specific", "weight"]].sum().sort_values(["specific", "weight"])
    return str(ranked.index[-1]) if len(ranked) else None


def summarise_classes(comparisons: Comparisons, run_name: str) -> Summary:
    """Its themes are in the map, so it has no lines for them."""
    return Summary(
        context_line(run_name, comparisons.dataset, len(comparisons.fit.model.weights())),
        *_title(comparisons),
        themes=(),
        footnote=_footnote(comparisons),
        answer=_answer(comparisons),
        cautions=_cautions(comparisons),
        help=MAP_HELP,
    )


def _title(comparisons: Comparisons) -> tuple[str, str, str]:
    if (lead := leading_theme(comparisons)) is None:
        return "No pathway finding in any comparison", "", "unclear"
    cells = comparisons.themes[comparisons.themes["pathway"] == lead]
    cells = cells[cells["standing"].isin(FINDINGS)].assign(loose=cells["standing"] != "specific")
    cells = cells.sort_values(["loose", "weight"], ascending=[True, False])
    claims, outcome = [], comparisons.dataset.outcome
    for direction, own in cells.groupby("direction", sort=False):
        way = {"both ways": "genes up and down", "unclear": "involved"}.get(str(direction))
        first, *others = own["comparison"]
        where = join_words([words_for("binary", outcome.name, first).higher, *others])
        if len(own) == len(comparisons.explanations) > 1:
            where = "in every comparison"
        elif len(own) > _MOST_NAMED:
            where = f"in {len(own)} of {len(comparisons.explanations)} comparisons"
        claims.append(f"{way or direction} {where}")
    if "specific" not in cells["standing"].tolist():
        claims.append("perhaps not alone")
    ways = cells["direction"].unique()
    return f"{cells['name'].iloc[0]}:", ", ".join(claims), ways[0] if len(ways) == 1 else "unclear"


def _footnote(comparisons: Comparisons) -> str:
    counts = comparisons.themes.groupby("pathway")["found_in"].first()
    scope = f"at an FDR of 5% over all {count_of(len(comparisons.explanations), 'comparison')}"
    if not counts.any():
        return f"No theme passes {scope}. A weak link could be missed with this many samples."
    shown = shown_themes(comparisons).query("found_in > 0")["pathway"].nunique()
    total, shared = int((counts > 0).sum()), int((counts > 1).sum())
    part = f" The map shows the first {shown}." if shown < total else ""
    how_many = "all" if shared == total > 1 else shared or "none"
    return f"{count_of(total, 'theme')} {scope}; {how_many} shared.{part}"


def _cautions(comparisons: Comparisons) -> tuple[str, ...]:
    return once_each(
        {
            name: [*own.confounding_cautions, *pathway_findings(own)[1:], *own.verdict.cautions]
            for name, own in comparisons.explanations.items()
        }
    )


def _answer(comparisons: Comparisons) -> Answer:
    scores, fit = comparisons.score_table().dropna(), comparisons.fit
    if not (comparisons.predictions["set"] == "test").any():
        return Answer("", "", (unscored(comparisons.dataset, fit.settings),))
    if scores.empty:
        return Answer("", "", ("Too few samples were held out to tell; cross-validate instead.",))
    span = " to ".join(dict.fromkeys(f"{x:.2f}" for x in scores["auc"].agg(["min", "max"])))
    left_out = [x for x in fit.fits if x not in scores["comparison"].tolist()]
    small = f"Too few to judge {join_words(left_out)}." if left_out else ""
    if (confusion := comparisons.confusion) is None:
        return Answer("", f"AUC {span}", (f"On held-out samples. {small}".strip(),))
    right, sizes = np.trace(confusion), confusion.sum(axis="columns")
    total = sizes.sum()
    lines = (
        f"{right:,} of {total:,} held out; guessing gives {sizes.max() / total:.0%}.",
        f"AUC {span}. {small}".strip(),
    )
    return Answer("", f"{right / total:.0%} right", lines)
