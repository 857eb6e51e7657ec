"""Where release 0.1.0 documented `fit_model`."""

from pkb.model.learning import fit_model

__all__ = ["fit_model"]
