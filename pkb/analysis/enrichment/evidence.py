"""Does a pathway stand out from the other genes?

The null is that its genes are tied to the outcome as strongly as a random set's. A draw from it
has two parts: noise from resampled samples, which keeps the genes' co-expression, and the real
effects, dealt out to the genes at random. Without the second, a strong outcome would make most
pathways stand out; where genes carry nothing, it vanishes.
"""

import numpy as np
from scipy import sparse

from pkb.engine.arrays import Floats

_DRAWS_PER_SHUFFLE = 10


def excess_strength(statistics: Floats, members: sparse.csr_array) -> Floats:
    """(k, m): each set's mean z², less that of all genes, for each row of `statistics` (k, p)."""
    squares = np.square(statistics.T, order="C")
    return (members @ squares).T / np.diff(members.indptr) - squares.mean(axis=0)[:, None]


def evidence(statistics: Floats, members: sparse.csr_array) -> Floats:
    """(m,): the excess, in standard deviations of a random set's of the same size."""
    error = np.std(statistics**2) * np.sqrt(1 / np.diff(members.indptr) - 1 / len(statistics))
    return excess_strength(statistics[None], members)[0] / np.where(error > 0, error, np.inf)


def real_effects(observed: Floats, noise: Floats) -> Floats:
    """The observed z (p,), shrunk by the share of their squares that noise (k, p) accounts for."""
    strength, noise_strength = float(np.mean(observed**2)), float(np.mean(noise**2))
    return observed * ((1 - noise_strength / strength) ** 0.5 if strength > noise_strength else 0)


def scattered(effects: Floats, n_draws: int, random: np.random.Generator) -> Floats:
    """(n_draws, p): the effects' sizes, in a new order for each draw.

    Each gene keeps its own sign: co-expressed genes go the same way, so their noise moves a set's
    mean z² together, and random signs would hide that.
    """
    n_genes, rows = len(effects), []
    # Shuffling is slow, so one shuffle serves several draws, each starting at a random gene.
    for first in range(0, n_draws, _DRAWS_PER_SHUFFLE):
        twice = np.tile(random.permutation(np.abs(effects)), 2)
        starts = random.integers(n_genes, size=min(_DRAWS_PER_SHUFFLE, n_draws - first))
        rows += [twice[start : start + n_genes] for start in starts]
    return np.sign(effects) * np.array(rows)
