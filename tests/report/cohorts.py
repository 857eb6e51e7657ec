"""Small runs for the tests of the report."""

from dataclasses import replace

import numpy as np

from pkb.cohort.dataset import Note
from pkb.cohort.simulation import simulate
from pkb.model.fitting import fit
from pkb.runs.run import Run
from pkb.settings import Settings

QUICK = Settings(kernel="poly2", learning_rate=0.2, max_iterations=15, jobs=1)
MARKUP = '</script><img src="missing.png" onerror="window.ran=1"><a href="x">{{ 7*7 }}</a>'
FORMULA = "=SUM(1,1)"


def small_cohort(kind):
    return simulate(kind=kind, n_pathways=5, n_samples=120)


def quick_run(dataset, **settings):
    return Run(dataset.name, dataset, fit(dataset, replace(QUICK, **settings)))


def run_with_awkward_names():
    """Every name that can come from a user's files holds a formula and markup."""

    def awkward(name):
        return f"{FORMULA}{name}{MARKUP}"

    data = small_cohort("binary")
    clinical = data.clinical.assign(z1=np.where(data.clinical["z1"], awkward("a"), awkward("b")))
    return quick_run(
        replace(
            data,
            name=awkward("run"),
            expression=data.expression.rename(index=awkward, columns=awkward),
            clinical=clinical.rename(index=awkward, columns=awkward),
            outcome=replace(data.outcome, name=awkward("y"), classes=(awkward(0), awkward(1))),
            pathways={
                awkward(name): tuple(map(awkward, genes)) for name, genes in data.pathways.items()
            },
            reading={"arguments": ["--expression", awkward("x")], "pathways": [awkward("sets")]},
            report=(Note("warning", awkward("file"), awkward("note"), (awkward("item"),)),),
        )
    )
