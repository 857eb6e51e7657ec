"""A pathway's signature: one score of its genes, learned from the training outcome.

The model's own term for a pathway cannot serve. It was fitted to every training sample, so no
sample is left on which to measure it fairly. A signature is cheap to learn again without some.
"""

import numpy as np

from pkb.engine.arrays import Floats

# A linear signature travels better between platforms, so a quadratic one needs clear evidence.
_LEAST_CURVED_EVIDENCE = 3.0


def signatures(training: Floats, residuals: Floats, samples: Floats) -> Floats:
    """The score of each of `samples` (m, genes), once for each column of `residuals` (n, k).

    A training sample with a residual of 0 teaches nothing. The score is Σ_j r_j (x·x_j)^d, with
    d = 1, which weights each gene by its link to the outcome, or d = 2 where that says more.
    """
    linear = training @ training.T
    evidence = [_evidence(kernel, residuals) for kernel in (linear, linear**2)]
    is_curved = evidence[1] > np.maximum(evidence[0], _LEAST_CURVED_EVIDENCE)
    scores = samples @ (training.T @ residuals)
    if is_curved.any():
        scores[:, is_curved] = (samples @ training.T) ** 2 @ residuals[:, is_curved]
    return scores


def _evidence(kernel: Floats, residuals: Floats) -> Floats:
    """rᵀKr over pairs of different samples, in deviations of its null distribution."""
    kernel = kernel.copy()
    np.fill_diagonal(kernel, 0)
    means = kernel.mean(axis=0)
    kernel -= means[:, None] + means - means.mean()
    np.fill_diagonal(kernel, 0)
    total = (residuals * (kernel @ residuals)).sum(axis=0)
    variance = 2 * (residuals**2 * (kernel**2 @ residuals**2)).sum(axis=0)
    return total / np.sqrt(np.maximum(variance, 1e-300))
