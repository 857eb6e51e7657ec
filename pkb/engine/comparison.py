"""Each gene against the outcome, given the covariates and the blocks: a moderated t.

Samples whose outcome varies within their block are compared within it. All others are compared
between patients, each of whom counts once. The two strata have different noise, so each has a
linear model of its own, and a study that has both adds their statistics (Stouffer's method).
"""

from functools import cached_property

import numpy as np
import scipy  # loads scipy.special, which is slow, only at its first use
from scipy import sparse

from pkb.engine.arrays import Floats, Indices
from pkb.engine.blocks import group_means, levelled, varies_within
from pkb.engine.compute.panels import panels, to_samples
from pkb.engine.likelihood.losses import CoxLoss, LogisticLoss, Loss
from pkb.engine.likelihood.ridge import fit_linear
from pkb.engine.moderation import fit_prior

_NEGLIGIBLE = 1e-10
_RIDGE = 1e-9  # Keeps Cox's fit finite when a rare covariate level has no event.
# Fewer samples are separated by their covariates through mere chance.
_SAMPLES_FOR_RISK = 50
_CURVED_SHARE = 0.2


class Stratum:
    """A linear model of any columns on the outcome, for the samples at `rows`.

    `groups`, `design` and `values` are those samples' own.

    outcome: what the blocks and covariates leave of it, scaled from `length` to length 1.
    freedom: the degrees of freedom that remain when the outcome is fitted too.
    """

    def __init__(
        self, rows: Indices, groups: Indices | None, is_within: bool, design: Floats, values: Floats
    ) -> None:
        self.rows, self._groups, self.is_within = rows, groups, is_within
        covariates, own = (x - x.mean(axis=0) for x in map(self._reduce, (design, values)))
        vectors, sizes, _ = np.linalg.svd(covariates, full_matrices=False)
        self._basis = vectors[:, sizes**2 > _NEGLIGIBLE * len(rows)]
        self._explained = np.c_[np.full(len(own), len(own) ** -0.5), self._basis]
        left = own - self._basis @ (self._basis.T @ own)
        is_left = left @ left > _NEGLIGIBLE * len(own) * values.var() > 0
        self.length = float(np.linalg.norm(left)) if is_left else 0.0
        self.outcome = left / (self.length or np.inf)
        levels = len(np.unique(groups)) if is_within and groups is not None else 1
        self.freedom = len(own) - levels - self._basis.shape[1] - 1

    def adjust(self, columns: Floats) -> Floats:
        """What the blocks and covariates leave of `columns` (n, k), in their own precision."""
        return self._without(self._explained, columns)[0]

    def regress(self, columns: Floats) -> Floats:
        """(3, k): each column's score, its residual sum of squares, and a factor for its variance.

        A t test fails if a few samples carry both a gene and the outcome, as an early death can.
        So the variance moves a third of the way to the sandwich estimate (HC3) where that is
        larger, which caps t² at about 3 for each such sample. With classes of one size it changes
        nothing.
        """
        n, leverage = len(self.outcome), self.outcome**2
        weights = n * leverage * ((1 - 1 / n) / np.maximum(1 - leverage, 1e-6)) ** 2
        sums = np.array([np.ones(n), weights], columns.dtype)
        model = np.c_[self._explained, self.outcome].astype(columns.dtype)
        found = np.empty((3, columns.shape[1]))
        for own in panels(columns):
            residuals, scores = self._without(model, columns[:, own])
            found[0, own], found[1:, own] = scores[:, -1], sums @ np.square(residuals)
        scores, left, sandwich = found
        return np.array([scores, left, 1 + np.maximum(sandwich / (left + 1e-300) - 1, 0) / 3])

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """(count, rows): other outcomes like this one, in which no gene plays a part.

        Each sample's residual gets a normal multiplier. Where the classes are of one size, that
        is a random rotation, which is exact however few the samples. Elsewhere it keeps each
        residual's size beside its genes, which also holds under Cox's loss (Lin and others 1993).
        """
        sizes = np.abs(self.outcome) / np.sqrt(np.maximum(1 - (self._basis**2).sum(axis=1), 0.05))
        draws = random.standard_normal((len(sizes), count)) * sizes[:, None]
        if self.is_within and self._groups is not None:
            draws = levelled(draws, self._groups)
        draws -= draws.mean(axis=0) + self._basis @ (self._basis.T @ draws)
        return (draws / np.linalg.norm(draws, axis=0)).T

    def _without(self, basis: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """The columns less their projection on an orthonormal basis, and their coordinates."""
        # Through transposes, so that each gene's values stay side by side in memory.
        own = self._reduce(columns.T.take(self.rows, axis=1).T)
        basis = basis.astype(own.dtype, copy=False)
        coordinates = own.T @ basis
        own -= (coordinates @ basis.T).T
        return own, coordinates

    def _reduce(self, own: Floats) -> Floats:
        """A row for each sample within blocks, or else for each patient."""
        if self._groups is None:
            return own
        return (levelled if self.is_within else group_means)(own, self._groups)


class Comparison:
    """A study's design. `design` (n, q) holds standardised covariates, without an intercept.

    For survival, the martingale residual of the covariates' Cox model stands for the outcome.
    `strata` is empty where the covariates leave nothing to explain, or nothing to judge it by.
    """

    def __init__(
        self, loss: Loss, design: Floats, groups: Indices | None = None, rows: Indices | None = None
    ) -> None:
        """Only the samples at `rows` take part, if any are given."""
        rows = np.arange(len(loss)) if rows is None else rows
        loss, design = loss.take(rows), design[rows]
        groups = None if groups is None else groups[rows]
        values, is_within = loss.values, np.zeros(len(loss), dtype=bool)
        if isinstance(loss, CoxLoss):
            values = -loss.expand(design @ fit_linear(loss, design, _RIDGE)).gradient
        elif groups is not None:
            is_within = varies_within(values, groups)
        if isinstance(loss, LogisticLoss) and not is_within.any():
            design = _with_risk(loss, design)
        self.strata: list[Stratum] = []
        for within in np.unique(is_within):
            own = is_within == within
            blocks = None if groups is None else groups[own]
            stratum = Stratum(rows[own], blocks, bool(within), design[own], values[own])
            if stratum.length and stratum.freedom > 0:
                self.strata.append(stratum)

    def test(self, genes: Floats, levels: Floats | None = None) -> "GeneTests":
        """`genes` (n, p) are centred, in their own unit, and `levels` are their means.

        Without `levels` the columns are not genes of one kind, and nothing is moderated.
        """
        return GeneTests([_Fit(stratum, genes, levels) for stratum in self.strata], genes.shape[1])


def _with_risk(loss: LogisticLoss, design: Floats) -> Floats:
    """Covariates that nearly separate the classes do so along a curve, which genes would stand in
    for. There, the logistic model's own probability is allowed for too.
    """
    if not design.shape[1] or len(loss) < _SAMPLES_FOR_RISK:
        return design
    full = np.c_[design, np.ones(len(loss))]
    risk = scipy.special.expit(full @ fit_linear(loss, full, 0.01))
    straight = loss.values - full @ np.linalg.lstsq(full, loss.values)[0]
    is_curved = np.sum((loss.values - risk) ** 2) < (1 - _CURVED_SHARE) * (straight @ straight)
    return np.c_[design, risk] if is_curved else design


class _Fit:
    """Every gene's linear model in one stratum."""

    def __init__(self, stratum: Stratum, genes: Floats, levels: Floats | None) -> None:
        self.stratum, self._genes = stratum, genes
        self.scores, left, self._inflation = stratum.regress(genes)
        self.totals = left + self.scores**2
        self.is_tested = self.totals > _NEGLIGIBLE * np.einsum("ij,ij->j", genes, genes)

        prior, self.freedom = np.zeros(len(left)), float(stratum.freedom)
        if levels is not None:
            variances = left[self.is_tested] / stratum.freedom
            expected, freedom = fit_prior(variances, stratum.freedom, levels[self.is_tested])
            prior[self.is_tested], self.freedom = freedom * expected, self.freedom + freedom
        self._prior = np.where(self.is_tested, prior + _NEGLIGIBLE * self.totals, np.inf)
        variances = (self._prior + left) / self.freedom
        self._errors = np.sqrt(variances * self._inflation)
        self.statistic = self.scores / self._errors
        typical = np.median(variances[self.is_tested]) if self.is_tested.any() else np.inf
        self.precision = stratum.length**2 / typical

    def noise_of_means(self, means: sparse.csr_array, slopes: Floats) -> Floats:
        genes = self._genes
        scales = (slopes / self._errors).astype(genes.dtype)
        overall = to_samples(scales, genes) / max(int(self.is_tested.sum()), 1)
        single = means.astype(genes.dtype)
        parts = zip(scales, overall, strict=True)
        rows = [single @ sparse.diags_array(own) @ genes.T - mean for own, mean in parts]
        _, left, inflation = self.stratum.regress(np.vstack(rows).T)
        return (left / self.stratum.freedom * inflation).reshape(len(slopes), -1)

    @cached_property
    def _adjusted(self) -> Floats:
        return self.stratum.adjust(self._genes)

    def statistics_at(self, outcomes: Floats) -> Floats:
        precision = self._genes.dtype
        scores = outcomes.astype(precision) @ self._adjusted
        scores *= (self.totals + self._prior).astype(precision) ** -0.5
        left = np.maximum(1 - scores * scores, 1e-6)
        scores /= np.sqrt(left, out=left)
        scores *= np.sqrt(self.freedom / self._inflation).astype(precision)
        return scores


class GeneTests:
    """One entry a gene. One that is constant, or a copy of the covariates, has a statistic of 0."""

    def __init__(self, fits: list[_Fit], n_genes: int) -> None:
        self.fits, self._zeros = fits, np.zeros(n_genes)
        precisions = np.array([fit.precision for fit in fits]) + 1e-300
        self._shares = precisions / precisions.sum()
        self.freedom = sum(fit.stratum.freedom for fit in fits)
        self.is_tested = sum((fit.is_tested for fit in fits), self._zeros) > 0

    @cached_property
    def statistic(self) -> Floats:
        """Above 0, the gene goes up with the value, the positive class or the risk."""
        return self._summed([fit.statistic for fit in self.fits], 0.5)

    @property
    def p(self) -> Floats:
        tails = [scipy.special.stdtr(fit.freedom, -np.abs(fit.statistic)) for fit in self.fits]
        z = [
            np.sign(fit.statistic) * scipy.special.ndtri(np.maximum(tail, 1e-300))
            for fit, tail in zip(self.fits, tails, strict=True)
        ]
        return 2 * scipy.special.ndtr(-np.abs(self._summed(z, 0.5)))

    @property
    def change(self) -> Floats:
        """The gene's slope on the outcome: for classes, their difference."""
        return self._summed([fit.scores / fit.stratum.length for fit in self.fits], 1)

    def noise_of_means(self, means: sparse.csr_array, slopes: Floats) -> Floats:
        """(k, m): the variance, over studies, of each set's mean of slopes·t less all genes'.

        `means` (m, p) averages over each set, and `slopes` is (k, p).
        """
        parts = zip(self._shares, self.fits, strict=True)
        noises = (share * fit.noise_of_means(means, slopes) for share, fit in parts)
        return sum(noises, np.zeros((len(slopes), means.shape[0])))

    def statistics_at(self, draws: list[Floats]) -> Floats:
        """(k, p), for k outcomes of each stratum, as `Stratum.draws` gives them."""
        parts = [fit.statistics_at(own) for fit, own in zip(self.fits, draws, strict=True)]
        return parts[0] if len(parts) == 1 else self._summed(parts, 0.5).astype(parts[0].dtype)

    def _summed(self, parts: list[Floats], power: float) -> Floats:
        weighted = (share**power * part for share, part in zip(self._shares, parts, strict=True))
        return sum(weighted, self._zeros)
