"""Cohorts that need no upload. sample_data/README.md gives the real ones' sources and terms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pkb.cohort.dataset import Dataset, Note
from pkb.cohort.outcome import Outcome
from pkb.cohort.simulation import simulate
from pkb.io import ReadOptions, read_dataset
from pkb.model.genes import standardised
from pkb.resources import SAMPLE_DATA


@dataclass(frozen=True)
class SecondCohort:
    """Another study's files, with the outcome and the covariates that a demo's model uses."""

    title: str
    expression: Path
    clinical: Path
    outcome: Path


@dataclass(frozen=True)
class Demo:
    """`caveat` is shown wherever the demo is offered, and is empty if there is none."""

    title: str
    description: str
    build: Callable[[], Dataset]
    caveat: str = ""
    second_cohort: SecondCohort | None = None

    def load(self) -> Dataset:
        dataset = self.build()
        # As a line of the reading report, the caveat follows the data into runs and reports.
        caveats = (Note("warning", "demo", self.caveat),) if self.caveat else ()
        mark = {"demo": self.title} if self.second_cohort else {}
        return replace(
            dataset,
            name=self.title,
            reading={**dataset.reading, **mark},
            report=caveats + dataset.report,
        )


def second_cohort_for(reading: Mapping[str, Any]) -> SecondCohort | None:
    """The cohort on which to try a demo's model. `reading` is that of a dataset or a model."""
    return next((x.second_cohort for x in DEMOS.values() if x.title == reading.get("demo")), None)


def _read_cohort(
    name: str,
    outcome: str = "outcome.csv",
    library: str = "hallmark",
    with_clinical: bool = True,
    **options: Any,
) -> Dataset:
    folder = SAMPLE_DATA / name
    clinical = folder / "clinical.csv" if with_clinical else None
    files = (folder / "expression.csv.gz", folder / outcome, library, clinical)
    return read_dataset(*files, options=ReadOptions(**options))


def _gse4335(outcome: str, clinical: str = "clinical.csv") -> SecondCohort:
    files = (SAMPLE_DATA / "gse4335" / name for name in ("expression.csv.gz", clinical, outcome))
    return SecondCohort("111 breast tumours of another study (GSE4335)", *files)


def _trial() -> Dataset:
    """Proliferation shortens survival under standard care, and lengthens it under the drug."""
    cohort = _read_cohort("gse3143", time="os_months", event="died")
    genes = standardised(cohort.expression[list(cohort.pathways["HALLMARK_E2F_TARGETS"])])
    score, random = genes.mean(axis=1) / genes.mean(axis=1).std(), np.random.default_rng(0)
    is_new = random.permutation(len(score)) % 2 == 1
    death = random.exponential(24 * np.exp(np.where(is_new, 0.8, -0.8) * score))
    leaving = random.uniform(24, 72, len(score))
    months = np.minimum(death, leaving).round(1) + 0.1
    return replace(
        cohort,
        outcome=Outcome("survival", months, death < leaving, "time to death", time_unit="months"),
        clinical=cohort.clinical.assign(arm=np.where(is_new, "new drug", "standard care")),
        by="arm",
        # No file holds this outcome, so no command can repeat the reading.
        reading={key: value for key, value in cohort.reading.items() if key != "arguments"},
        report=(),
    )


# The first demos, which head the Start page.
FRONT_ROW = 4
DEMOS = {
    "breast_er": Demo(
        "Breast cancer: ER status",
        "Which pathways mark tumours that have the oestrogen receptor? 120 patients and "
        "15,528 genes (GSE1992).",
        partial(_read_cohort, "gse1992", positive="ER-positive"),
        second_cohort=_gse4335("outcome.csv"),
    ),
    "influenza": Demo(
        "Influenza: before and after",
        "A small paired experiment: what changes in the blood of 9 volunteers who fall ill? "
        "4,147 genes (GSE30550).",
        partial(_read_cohort, "influenza", positive="influenza", group="volunteer"),
    ),
    "breast_grade": Demo(
        "Breast cancer: grade",
        "What sets grade 3 tumours apart from grades 1 and 2? The same 120 patients.",
        partial(_read_cohort, "gse1992", "grade.csv", positive="grade 3"),
        second_cohort=_gse4335("grade.csv"),
    ),
    "breast_survival": Demo(
        "Breast cancer: survival",
        "Do genes foretell survival better than ER status alone? 158 patients and 8,659 genes "
        "(GSE3143).",
        partial(_read_cohort, "gse3143", time="os_months", event="died"),
        second_cohort=_gse4335("survival.csv", clinical="outcome.csv"),
    ),
    "breast_er_level": Demo(
        "Breast cancer: ER level",
        "A measurement: how much oestrogen receptor a tumour has, scored from 0 to 3. The same "
        "158 patients.",
        partial(
            _read_cohort, "gse3143", "er_level.csv", with_clinical=False, outcome_type="continuous"
        ),
    ),
    "breast_er_levels": Demo(
        "Breast cancer: each ER level",
        "Several classes in order: levels 1, 2 and 3, each against level 0. The same 158 patients.",
        partial(
            _read_cohort,
            "gse3143",
            "er_level.csv",
            with_clinical=False,
            compare="all",
            negative="0",
        ),
    ),
    "leukaemia": Demo(
        "Leukaemia: BCR/ABL fusion",
        "Which pathways mark the BCR/ABL fusion? 128 patients with acute lymphoblastic "
        "leukaemia, 8,466 genes, and the Hallmark gene sets.",
        partial(_read_cohort, "leukaemia", positive="BCR/ABL"),
    ),
    "ovarian": Demo(
        "Ovarian cancer: time to relapse",
        "Do genes foretell relapse better than residual tumour and study alone? 912 patients, "
        "158 genes, and the Reactome pathways.",
        partial(_read_cohort, "ovarian", library="reactome"),
        caveat="The ovarian cohort's genes were evidently picked for their link to relapse in "
        "these same patients, so even its held-out scores are too good.",
    ),
    "simulated_trial": Demo(
        "Simulated trial",
        "Opposite effects of E2F targets in two arms, planted on 158 real tumours (GSE3143).",
        _trial,
        caveat="The trial's arms and survival times are invented.",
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
