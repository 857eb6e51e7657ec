"""A fit's pathways together with the verdict, which says how far to believe them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.analysis.confounders import Confounder, find_confounders
from pkb.analysis.effects.numbers import EffectNumbers
from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.pathways.companions import find_companions
from pkb.analysis.pathways.numbers import Tables
from pkb.cohort.dataset import Dataset
from pkb.errors import require_type
from pkb.model.adopting import adopt
from pkb.model.fitting import Fit
from pkb.model.size import can_give_findings
from pkb.model.trained import Contributions
from pkb.text import short_repr
from pkb.wording.confounding import confounding_cautions
from pkb.wording.verdict import Verdict, judge, too_small

ARROWS = {"up": "▲", "down": "▼", "both ways": "◆", "unclear": ""}
_MAJOR = 0.05
_RIVALS_APART = "; "


class Explanation(EffectNumbers):
    """Everything that is said about one fit's pathways. Each part is computed when first needed.

    Parameters
    ----------
    dataset : Dataset
        The study.
    fit : Fit, Model or fitted estimator
        A model or an estimator must have learned from the dataset's own values. It has no held-out
        samples, so it gets no importance and no score.
    stored, quick_only
        For the dashboard: the analyses that a run has kept, and whether to skip slow ones.

    Members
    -------
    table, theme_table, findings, selected, leading_genes, drivers, gene_table, enrichment,
    effect_size, effect_table, interaction_table

    Examples
    --------
    >>> explanation = pkb.Explanation(data, fitted)
    >>> print(explanation.table().head(), explanation.drivers(explanation.selected[0]))
    """

    def __init__(
        self,
        dataset: Dataset,
        fit: object,
        stored: Callable[[str], Tables | None] = lambda task: None,
        quick_only: bool = False,
    ) -> None:
        require_type("dataset", dataset, Dataset, ", from pkb.read_dataset")
        pair = (dataset, fit) if isinstance(fit, Fit) else adopt(dataset, fit)
        super().__init__(*pair, stored, quick_only)

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.dataset, self.fit, self.stored("repeats"))

    @cached_property
    def confounders(self) -> list[Confounder]:
        return find_confounders(self.dataset)

    @property
    def confounding_cautions(self) -> list[str]:
        p = self.genes["p"].to_numpy() if self.has_tests else np.empty(0)
        return confounding_cautions(self.dataset, self.confounders, p)

    @cached_property
    def too_small(self) -> str:
        return too_small(self.dataset)

    @cached_property
    def obstacle(self) -> str | None:
        return self.too_small or super().obstacle

    @property
    def has_signal(self) -> bool:
        """Whether anything shows that the genes matter. If not, no pathway is a finding."""
        return self.verdict.genes_inform or self.verdict.genes_help

    @property
    def major_themes(self) -> list[str]:
        themes = self.leading_themes
        return [theme.lead for theme in themes if theme.weight >= _MAJOR * themes[0].weight]

    @property
    def names_leads(self) -> bool:
        """A small study can miss a real signal, so its leads are worth naming all the same."""
        return self.has_signal or bool(self.too_small)

    @cached_property
    def standings(self) -> pd.DataFrame:
        """By leading theme: `standing`, the pathway that it `moves_with`, and its `rivals`.

        Specific: the signal is in its own genes. Associated: it stands out from other genes, helps
        on held-out samples, or would be specific but for its rivals. Any other is a lead,
        as is one of several comparisons' themes that fails their joint FDR.
        """
        table = self.theme_measures.reindex(columns=["evidence_fdr", "importance_low"])
        rivals = {name: own for name in table.index if (own := self.rivals_of(name))}
        specific = self.unrivalled
        # Intervals are not adjusted for their number, so a dozen slight themes get no such chance.
        helps = (table["importance_low"] > 0) & table.index.isin(self.major_themes)
        is_associated = (table["evidence_fdr"] < SIGNIFICANCE) | helps | table.index.isin(rivals)
        standing = pd.Series("lead", table.index)
        if self.has_signal and can_give_findings(self.dataset):
            standing[is_associated] = "associated"
            standing[table.index.isin(specific)] = "specific"
        if self.dataset.whole is not None:
            standing[~(table["evidence_fdr"] < SIGNIFICANCE)] = "lead"
        findings = list(table.index[standing != "lead"])
        companions = find_companions(self.study, findings, specific) if self.has_tests else {}
        details = {
            "moves_with": [companions.get(name, "") for name in table.index],
            "rivals": [_RIVALS_APART.join(rivals.get(name, ())) for name in table.index],
        }
        shown = pd.DataFrame(details, table.index, dtype=str).where(
            standing == "associated", "", axis=0
        )
        return pd.concat([standing.rename("standing"), shown], axis=1)

    @cached_property
    def findings(self) -> list[str]:
        """The specific themes and then the associated ones, each heaviest first."""
        standing = self.standings["standing"]
        return [*standing.index[standing == "specific"], *standing.index[standing == "associated"]]

    def rivals_of(self, lead: str) -> tuple[str, ...]:
        """The pathways outside the theme that its signal cannot be told from."""
        theme = self.theme_of(lead)
        own = set() if theme is None else set(theme.members.index)
        ties = ((each.pathway, *each.rivals) for each in self.accepted if each.rivals)
        return next((tuple(x for x in tie if x not in own) for tie in ties if own & set(tie)), ())

    def theme_table(self) -> pd.DataFrame:
        """The leading themes, heaviest first, each with its `standing`."""
        return self.named(self.theme_measures.join(self.standings))

    @cached_property
    def directions(self) -> pd.Series:
        """By pathway, as figures show them."""
        unclear = pd.Series("unclear", self.weights.index)
        if not (self.has_tests and self.has_signal):
            return unclear
        return self.tests["direction"].reindex(unclear.index)

    def theme_direction(self, lead: str) -> str:
        return str(self.theme_measures.at[lead, "direction"]) if self.has_signal else "unclear"

    def weight_text(self, weight: float) -> str:
        return self.model.weighting.text(weight)

    # The next four serve only programs that were written against 0.1.0 and 0.2.0.
    @property
    def contributions(self) -> Contributions:
        data = self.dataset
        return self.model.contributions(data.expression, data.clinical, data.groups)

    @property
    def repeat_weights(self) -> pd.DataFrame | None:
        return self.refits.weights if self.refits else None

    @property
    def repeat_shares(self) -> pd.DataFrame:
        return self.refits.shares if self.refits else pd.DataFrame()

    @property
    def background_name(self) -> str:
        return "Background"

    def __repr__(self) -> str:
        return short_repr(self, self.dataset.design.sentence)
