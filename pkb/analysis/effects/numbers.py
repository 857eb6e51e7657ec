"""A fit's pathways, with their plain effect sizes and their differences between groups."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from pkb.analysis.effects.interactions import Interactions
from pkb.analysis.effects.sizes import EffectSizes
from pkb.analysis.pathways.numbers import PathwayNumbers
from pkb.errors import PKBError


class EffectNumbers(PathwayNumbers):
    """All samples take part, and the model does not: any categorical covariate can be `by`."""

    @cached_property
    def sizes(self) -> EffectSizes:
        return EffectSizes(self.dataset, self.expression, self.model.pathways)

    def effect_size(self, of: str | Sequence[str], by: str | None = None) -> pd.DataFrame:
        """The effect of a pathway, a gene or a list of genes, given the covariates.

        Parameters
        ----------
        of : a pathway's name, a gene, or genes as a list or as pasted text.
        by : a categorical covariate, for the effect in each of its levels.

        Returns
        -------
        By level: the `measure`, the `effect`, its 95% interval (`low`, `high`), `p` and `samples`.

        Examples
        --------
        >>> explanation.effect_size("E2F targets", by="arm")
        """
        return self.sizes.table(self.sizes.look_up(of), by)

    def effect_table(self) -> pd.DataFrame:
        """Every pathway's `effect_size` in all samples, with an FDR, smallest p first."""
        return self.named(self.sizes.library.sort_values("p", kind="stable"))

    def interaction_table(self, by: str | None = None) -> pd.DataFrame:
        """Does each pathway's effect differ between the levels of a covariate?

        Parameters
        ----------
        by : a categorical covariate; by default, the one that the run was trained with.

        Returns
        -------
        A row a pathway, strongest first: `p`, `fdr`, the `level` that stands apart, its `contrast`
        with the others, the `theme`, and whether that is `distinct` from the stronger ones.

        Examples
        --------
        >>> explanation.interaction_table("sex").query("fdr < 0.05")
        """
        return self.interactions(by).table()

    def interactions(self, by: str | None = None) -> Interactions:
        if not (by := by or self.dataset.by):
            raise PKBError("Name the covariate whose levels are to be compared, such as arm.")
        if by not in self._interactions:
            self._interactions[by] = Interactions(self.sizes, by)
        return self._interactions[by]

    @cached_property
    def asked(self) -> Interactions | None:
        """Those of the run's own `by`; None if it has none, or its levels cannot be compared."""
        try:
            return self.interactions()
        except PKBError:
            return None

    @cached_property
    def _interactions(self) -> dict[str, Interactions]:
        return {}
