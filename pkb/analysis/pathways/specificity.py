"""Is the signal in a pathway's own genes, or do they only move with it?

A bystander is truly associated with the outcome, so no number of samples removes it from a test
of association. Here the outcome is normal, with a covariance made of linear kernels: one of the
genes outside every candidate, and one for each pathway accepted so far. A pathway is accepted if
adding its kernel makes the outcome far likelier, allowing for the size of the library.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pkb.analysis.enrichment.study import Study
from pkb.engine.arrays import Floats
from pkb.engine.auto.score import clipped

# What a kernel may explain, as a multiple of the noise.
_OTHER_GENES = (0.3, 1.5)
_A_PATHWAY = np.array([0.1, 0.4, 1.6, 6.0])
ODDS = 30.0
"""What a pathway must reach, and what it must lead a rival by to be told from it."""
_SCREENED = 8
_MOST_ACCEPTED = 4
# A set that shares so much of the smaller one's genes is the same finding under another name.
_SAME_GENES = 0.2


@dataclass(frozen=True)
class Accepted:
    """`rivals` explain the same signal about as well."""

    pathway: str
    rivals: tuple[str, ...]


def accept_pathways(study: Study, heaviest: Sequence[str]) -> list[Accepted]:
    """In the order found. A study that is paired in part is judged on its more telling part."""
    if not study.tests.is_tested.any():
        return []
    stratum = max(study.tests.fits, key=lambda fit: fit.precision).stratum
    genes = stratum.adjust(clipped(study.values / np.maximum(study.values.std(axis=0), 1e-30)))
    sets = study.dataset.pathways
    columns = {
        name: study.genes.get_indexer(study.genes.intersection(list(sets[name])))
        for name in [*heaviest, *_screen(study, genes, stratum.outcome)]
    }
    others = np.delete(genes, np.concatenate(list(columns.values())), axis=1)
    sizes, axes = np.linalg.eigh((others @ others.T).astype(float))
    forms = {name: [axes.T @ x for x in _forms(genes[:, own])] for name, own in columns.items()}
    # The other genes may act each for itself, or mainly through their largest components.
    spectra = [own / (own.mean() + 1e-300) for own in (np.abs(sizes), sizes**2)]
    backgrounds = [0 * sizes, *(share * own for share in _OTHER_GENES for own in spectra)]
    outcome = axes.T @ stratum.outcome
    models = [_Model(1 + own, outcome, forms, stratum.freedom + 1) for own in backgrounds]

    accepted: list[Accepted] = []
    library, before = np.log(len(sets)), _log_factors(models)
    while before and len(accepted) < _MOST_ACCEPTED:
        if special.logsumexp(list(before.values())) - library < np.log(ODDS):
            break
        best = max(before, key=before.__getitem__)
        for model in models:
            model.accept(best)
        after, close = _log_factors(models), before[best] - np.log(ODDS)
        rivals = [x for x in after if before[x] > close and after[x] < library]
        accepted.append(Accepted(best, tuple(x for x in rivals if _differ(sets[x], sets[best]))))
        before = after
    return accepted


def _screen(study: Study, genes: Floats, outcome: Floats) -> list[str]:
    """The sets that add most to all genes at first sight, by their mean or gene by gene."""
    kernel = (genes @ genes.T).astype(float)
    covariance = np.eye(len(kernel)) + _OTHER_GENES[-1] * kernel / kernel.diagonal().mean()
    whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
    members, left = study.members, outcome @ whitening
    sums = whitening.T @ (genes @ members.T)
    together = (left @ sums) ** 2 / (np.sum(sums**2, axis=0) + 1e-30)
    squares = ((whitening @ left).astype(genes.dtype) @ genes) ** 2
    apart = members @ (squares - squares.mean()) / np.sqrt(np.maximum(members.sum(axis=1), 1))
    names = np.array(list(study.dataset.pathways), dtype=object)
    usable = np.flatnonzero(members.sum(axis=1))
    best = [usable[np.argsort(-score[usable])[:_SCREENED]] for score in (together, apart)]
    return list(names[np.concatenate(best)])


def _differ(first: Sequence[str], second: Sequence[str]) -> bool:
    return len(set(first) & set(second)) < _SAME_GENES * min(len(first), len(second))


def _forms(genes: Floats) -> list[Floats]:
    """Roots of kernels with a mean diagonal of 1: gene by gene, the first component, the mean."""
    vectors, sizes, _ = np.linalg.svd(genes.astype(float), full_matrices=False)
    roots = [vectors * sizes, vectors[:, :1], genes.sum(axis=1, keepdims=True, dtype=float)]
    return [root * np.sqrt(len(root) / (np.sum(root**2) + 1e-300)) for root in roots]


def _log_factors(models: list["_Model"]) -> dict[str, float]:
    without = special.logsumexp([model.log_likelihood for model in models])
    return {
        name: float(special.logsumexp([model.with_pathway(name) for model in models]) - without)
        for name in models[0].forms
    }


class _Model:
    """The outcome and the candidates' kernels, whitened by the covariance accepted so far."""

    def __init__(
        self, variances: Floats, outcome: Floats, forms: dict[str, list[Floats]], freedom: int
    ) -> None:
        scales = variances**-0.5
        self._outcome, self._freedom = outcome * scales, freedom
        self.forms = {name: [scales[:, None] * x for x in own] for name, own in forms.items()}
        self._log_determinant = float(np.log(variances).sum())

    @property
    def log_likelihood(self) -> float:
        return float(self._likelihood(np.zeros(()), self._outcome @ self._outcome))

    def with_pathway(self, name: str) -> float:
        """The log likelihood, averaged over the pathway's forms and strengths."""
        options = np.array([self._options(root) for root in self.forms[name]])
        return float(special.logsumexp(options) - np.log(options.size))

    def accept(self, name: str) -> None:
        """In its likeliest form and strength."""
        roots = self.forms.pop(name)
        options = np.array([self._options(root) for root in roots])
        form, strength = np.unravel_index(options.argmax(), options.shape)
        vectors, sizes, _ = np.linalg.svd(roots[form], full_matrices=False)
        variances = 1 + _A_PATHWAY[strength] * sizes**2
        shrunk = vectors * (1 - variances**-0.5)

        def whitened(columns: Floats) -> Floats:
            return columns - shrunk @ (vectors.T @ columns)

        self._outcome = whitened(self._outcome)
        self.forms = {other: list(map(whitened, own)) for other, own in self.forms.items()}
        self._log_determinant += float(np.log(variances).sum())

    def _options(self, root: Floats) -> Floats:
        """By strength. Cholesky's factor, bordered by the outcome, holds both of the terms."""
        columns = np.c_[root, self._outcome]
        products, own = np.tile(columns.T @ columns, (len(_A_PATHWAY), 1, 1)), range(root.shape[1])
        products[:, own, own] += 1 / _A_PATHWAY[:, None]
        squares = np.linalg.cholesky(products).diagonal(axis1=1, axis2=2) ** 2
        log_determinants = np.log(_A_PATHWAY[:, None] * squares[:, :-1]).sum(axis=1)
        return self._likelihood(log_determinants, squares[:, -1])

    def _likelihood(self, log_determinant: Floats, left: Floats) -> Floats:
        """From the sum of squares that is `left`, with the noise's variance integrated out."""
        return -(self._log_determinant + log_determinant + self._freedom * np.log(left)) / 2
