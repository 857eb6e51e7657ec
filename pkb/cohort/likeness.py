"""Which samples are copies of one another, within a cohort or between two."""

import numpy as np

from pkb.engine.arrays import Flags, Floats, Indices

# The yardstick is the third neighbour, for there may be replicates of the original.
YARDSTICK = 3
# A copy lies at most this share as far from its original as unrelated neighbours do.
_CLOSENESS = 0.5
# In p dimensions a stranger comes within a share s of that distance with a chance of about s^p.
_CHANCE = 1e-7
_GENES_FOR_LEVEL = 20
_BLOCK = 1000


def profiles(scores: Floats) -> Floats:
    """From z-scores. With enough genes, a sample's overall level is a matter of normalisation."""
    values = np.clip(np.nan_to_num(scores), -4, 4)
    has_level = values.shape[1] >= _GENES_FOR_LEVEL
    return values - values.mean(axis=1, keepdims=True) if has_level else values


def neighbours(
    points: Floats, anchors: Floats, count: int, groups: Indices | None = None
) -> tuple[Indices, Floats]:
    """Each point's `count` nearest anchors, the nearest first, and their distances.

    With `groups`, the points are the anchors, and those of a point's own group are infinitely far.
    """
    found, distances, lengths = [], [], (anchors**2).sum(axis=1)
    for start in range(0, len(points), _BLOCK):
        own = points[start : start + _BLOCK]
        squares = (own**2).sum(axis=1)[:, None] + lengths - 2 * own @ anchors.T
        if groups is not None:
            squares[groups[start : start + _BLOCK, None] == groups] = np.inf
        nearest = np.argpartition(squares, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(squares, nearest, 1).argsort(axis=1, kind="stable")
        found.append(np.take_along_axis(nearest, order, 1))
        distances.append(np.take_along_axis(squares, found[-1], 1))
    # Rounding must not make one of several equal profiles look closer than the others.
    return np.vstack(found), np.sqrt(np.maximum(np.vstack(distances), 1e-9))


def are_copies(distances: Floats, n_genes: int, usual: float = np.inf) -> Flags:
    """From the `neighbours`' distances. No yardstick is longer than `usual`."""
    closeness = min(_CLOSENESS, _CHANCE ** (1 / n_genes))
    return distances[:, 0] < closeness * np.minimum(distances[:, YARDSTICK - 1], usual)
