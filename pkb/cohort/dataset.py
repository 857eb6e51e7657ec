"""A cohort that is ready to be fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from pkb.cohort.design import Design, group_noun, is_paired
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Flags, Indices
from pkb.engine.blocks import levelled, varies_within
from pkb.text import count_of, short_repr


@dataclass(frozen=True)
class Note:
    """One line of the reading report; `items` names every sample, gene or set concerned."""

    level: Literal["info", "repair", "warning"]
    source: str
    message: str
    items: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Expression, covariates and outcome for the same samples in the same order.

    Nothing here was estimated across samples: centring, imputation and gene filters belong to
    the fit, which sees training samples only.

    Attributes
    ----------
    expression : DataFrame
        Samples × every measured gene, on the analysis scale, NaN where missing.
    clinical : DataFrame
        Samples × chosen covariates (perhaps none); numbers or text, NaN where missing.
    outcome : Outcome
        What is to be predicted.
    pathways : dict
        Each set's measured genes.
    gene_weights : dict or None
        A positive weight per gene; a gene left out gets the smallest one.
    reading : dict
        JSON values that say how the files were read, so a model can read new ones alike.
    report : tuple
        Every guess, repair and omission, each with its `level`, `message` and `items`.
    groups, batches : Series or None
        Each sample's patient or block, and its study, batch or site; named after their columns.
        Samples that share a group are never separated.
    depths : Series or None
        Each sample's reads, where `expression` is log2(counts per million + 1).
    classes : Series or None
        Where every class is to be compared, each sample's, as ordered categories. `outcome` is
        then only the first compared class against all others.
    reference : str or None
        The class with which the other `classes` are compared; None for the rest.
    by : str or None
        The covariate, of text, between whose levels the pathways' effects are compared.
    whole : Dataset or None
        In one of a study's `comparisons`, that study. They share its splits and its FDR.

    Members
    -------
    design, comparisons, take

    Examples
    --------
    >>> print([note.message for note in data.report if note.level == "warning"])
    """

    expression: pd.DataFrame
    clinical: pd.DataFrame
    outcome: Outcome
    pathways: Mapping[str, tuple[str, ...]]
    gene_weights: Mapping[str, float] | None = None
    name: str = "dataset"
    reading: Mapping[str, Any] = field(default_factory=dict)
    report: tuple[Note, ...] = ()
    groups: pd.Series | None = None
    batches: pd.Series | None = None
    depths: pd.Series | None = None
    classes: pd.Series | None = None
    reference: str | None = None
    by: str | None = None
    whole: "Dataset | None" = field(default=None, repr=False)

    @property
    def samples(self) -> pd.Index:
        return self.expression.index

    @property
    def stand_in_name(self) -> str:
        """For lists of data and runs, where the files' names say nothing."""
        outcome = (self.whole or self).outcome
        what = "Survival" if outcome.event is not None else outcome.name
        return f"{what[:1].upper()}{what[1:]} in {len(outcome):,} samples"

    @property
    def design(self) -> Design:
        """Who is compared with whom, as in its `sentence`. Data that were read have `bases`."""
        return Design(
            samples=tuple(self.samples),
            n_measured=self.reading.get("n_measured", len(self.samples)),
            where=tuple(self.reading.get("where", ())),
            outcome=self.outcome,
            classes=self.classes,
            reference=self.reference,
            groups=self.groups,
            covariates=tuple(map(str, self.clinical.columns)),
            by=self.by,
            bases=self.reading.get("bases", {}),
        )

    @property
    def group_codes(self) -> Indices | None:
        """`groups` as numbers from 0; None where no two samples share a group."""
        if self.groups is None or self.groups.is_unique:
            return None
        return pd.factorize(self.groups)[0]

    @property
    def group_name(self) -> str:
        return "patient" if self.groups is None else str(self.groups.name or "patient")

    @property
    def group_noun(self) -> str:
        return "patient" if self.groups is None else group_noun(self.groups, self.is_paired)

    @property
    def is_compared_within(self) -> Flags:
        """For each sample, whether the outcome varies within its group. Survival never counts."""
        codes = self.group_codes
        if codes is None or self.outcome.event is not None:
            return np.zeros(len(self.outcome), dtype=bool)
        return varies_within(self.outcome.values, codes)

    @property
    def is_paired(self) -> bool:
        """Whether most samples are compared within their pair or block."""
        codes, outcome = self.group_codes, self.outcome
        return codes is not None and outcome.event is None and is_paired(outcome.values, codes)

    @property
    def target(self) -> Outcome:
        """What is learned and judged: a paired study's measurement loses its block's mean."""
        codes = self.group_codes
        if codes is None or self.outcome.kind != "continuous" or not self.is_paired:
            return self.outcome
        return replace(self.outcome, values=levelled(self.outcome.values, codes))

    @property
    def strata(self) -> Indices:
        """What splits and folds keep in proportion."""
        return self.outcome.loss().strata if self.classes is None else pd.factorize(self.classes)[0]

    @cached_property
    def comparisons(self) -> dict[str, "Dataset"]:
        """Each of the `classes` as a study of two: against the reference, or the rest."""
        if self.classes is None:
            return {}
        names = self.classes.cat.remove_unused_categories().cat.categories
        return {
            name: self._comparison(self.classes, name) for name in names if name != self.reference
        }

    @property
    def siblings(self) -> list["Dataset"]:
        """The other comparisons of the `whole`."""
        every = {} if self.whole is None else self.whole.comparisons
        return [part for name, part in every.items() if name != self.outcome.labels[1]]

    @cached_property
    def versus(self) -> str:
        """'Luminal against the rest'."""
        return self.design.phrases["outcome"]

    def own_rows(self, rows: Indices) -> Indices:
        """Those that a comparison has, of these rows of the `whole`."""
        return np.flatnonzero(self.samples.isin((self.whole or self).samples[rows]))

    def _comparison(self, classes: pd.Series, name: str) -> "Dataset":
        labels, reading = (self.reference or "the rest", name), dict(self.reading)
        outcome = replace(self.outcome, values=(classes == name).to_numpy(float), classes=labels)
        if coding := reading.get("outcome_coding"):
            # So that the comparison's model reads a new cohort's outcome in its own terms.
            barred = classes.cat.categories.drop(self.reference) if self.reference else [name]
            others = [x for x in (*coding["positive"], *coding["negative"]) if x not in barred]
            reading["outcome_coding"] = coding | {"positive": [name], "negative": others}
        own = replace(
            self, outcome=outcome, reading=reading, classes=None, reference=None, whole=self
        )
        return own.take(np.flatnonzero(classes.isin(labels))) if self.reference else own

    def take(self, rows: Indices) -> "Dataset":
        """The same study, with the samples at these positions."""
        return replace(
            self,
            expression=self.expression.iloc[rows],
            clinical=self.clinical.iloc[rows],
            outcome=self.outcome.take(rows),
            groups=None if self.groups is None else self.groups.iloc[rows],
            batches=None if self.batches is None else self.batches.iloc[rows],
            depths=None if self.depths is None else self.depths.iloc[rows],
            classes=None if self.classes is None else self.classes.iloc[rows],
        )

    def __repr__(self) -> str:
        sizes = count_of(self.expression.shape[1], "gene"), count_of(len(self.pathways), "pathway")
        return short_repr(self, self.design.sentence, *sizes)
