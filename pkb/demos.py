"""Cohorts that need no upload. sample_data/README.md gives the real ones' sources and terms."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from pkb.cohort.dataset import Dataset, Note
from pkb.cohort.simulation import simulate
from pkb.io import ReadOptions, read_dataset
from pkb.resources import SAMPLE_DATA


@dataclass(frozen=True)
class Demo:
    """`caveat` is shown wherever the demo is offered, and is empty if there is none."""

    title: str
    description: str
    build: Callable[[], Dataset]
    caveat: str = ""

    def load(self) -> Dataset:
        dataset = self.build()
        # As a line of the reading report, the caveat follows the data into runs and reports.
        caveats = (Note("warning", "demo", self.caveat),) if self.caveat else ()
        return replace(dataset, name=self.title, report=caveats + dataset.report)


def _read_cohort(name: str, library: str, options: ReadOptions | None = None) -> Dataset:
    expression, outcome, clinical = (
        SAMPLE_DATA / name / file for file in ("expression.csv.gz", "outcome.csv", "clinical.csv")
    )
    return read_dataset(expression, outcome, library, clinical, options=options)


DEMOS = {
    "leukaemia": Demo(
        "Leukaemia: BCR/ABL fusion",
        "Which pathways mark the BCR/ABL fusion? 128 patients with acute lymphoblastic "
        "leukaemia, 8,466 genes, and the Hallmark gene sets.",
        partial(_read_cohort, "leukaemia", "hallmark", ReadOptions(positive=["BCR/ABL"])),
    ),
    "ovarian": Demo(
        "Ovarian cancer: time to relapse",
        "Do genes foretell relapse better than residual tumour and study alone? 912 patients, "
        "158 genes, and the Reactome pathways.",
        partial(_read_cohort, "ovarian", "reactome"),
        caveat="The ovarian cohort's genes were evidently picked for their link to relapse in "
        "these same patients, so even its held-out scores are too good.",
    ),
    "simulated_continuous": Demo(
        "Simulated measurement",
        "A number, such as drug response, that depends on the first 3 of 20 pathways. "
        "See whether PKB finds them.",
        partial(simulate, model=1, kind="continuous"),
    ),
    "simulated_binary": Demo(
        "Simulated classes",
        "Two classes, such as responders and non-responders, that depend on the first 3 of "
        "20 pathways.",
        # A class says less than a number, so it takes more samples to show the same signal.
        partial(simulate, model=1, kind="binary", n_samples=600),
    ),
    "simulated_survival": Demo(
        "Simulated survival",
        "Survival times, some of them censored, that depend on the first 3 of 20 pathways.",
        partial(simulate, model=1, kind="survival"),
    ),
}
