"""Files to a Dataset: bytes, text, a table, then expression, outcome, covariates and gene sets."""

from pkb.io.files.source import Source
from pkb.io.lists import read_sample_list
from pkb.io.new_samples import Cohort, read_cohort
from pkb.io.options import AmbiguityError, ReadOptions
from pkb.io.reader import read_dataset, with_pathways

__all__ = [
    "AmbiguityError",
    "Cohort",
    "ReadOptions",
    "Source",
    "read_cohort",
    "read_dataset",
    "read_sample_list",
    "with_pathways",
]
