"""A small study of several classes, each with a pathway of its own."""

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.settings import Settings

QUICK = Settings(kernel="linear", learning_rate=0.3, max_iterations=10, jobs=1)
SIZES = {"alpha": 16, "beta": 20, "gamma": 18}
N_SETS, SET_SIZE = 12, 15


def class_study(sizes=SIZES, reference=None, shift=1.5, seed=0, groups=None):
    """Set i is up in class i. Against a reference, the last set is down in all other classes."""
    random = np.random.default_rng(seed)
    codes = random.permutation(np.repeat(np.arange(len(sizes)), list(sizes.values())))
    samples = pd.Index([f"s{seed}_{row}" for row in range(len(codes))], name="sample")
    genes = np.array([f"g{column}" for column in range(N_SETS * SET_SIZE)]).reshape(N_SETS, -1)
    values = random.normal(8, 1, (len(codes), *genes.shape))
    names = list(sizes)
    for code, name in enumerate(names):
        if name != reference:
            values[codes == code, code] += shift
            values[codes == code, -1] -= shift * (reference is not None)
    labels = pd.Categorical.from_codes(codes, names, ordered=True)
    classes = pd.Series(labels, samples, name="subtype")
    first = next(name for name in names if name != reference)
    return Dataset(
        pd.DataFrame(values.reshape(len(codes), -1), samples, genes.ravel().tolist()),
        pd.DataFrame(index=samples),
        Outcome("binary", (classes == first).to_numpy(float), None, "subtype", ("other", first)),
        {f"set{place}": tuple(members.tolist()) for place, members in enumerate(genes)},
        name="subtypes",
        classes=classes,
        reference=reference,
        groups=None if groups is None else pd.Series(groups, samples, name="donor").astype(str),
    )


def write_study(dataset, folder):
    """Returns the flags of `pkb fit` that read it."""
    folder.mkdir(exist_ok=True)
    dataset.expression.to_csv(folder / "expression.csv")
    dataset.classes.to_csv(folder / "outcome.csv")
    lines = ("\t".join([name, "-", *genes]) for name, genes in dataset.pathways.items())
    (folder / "sets.gmt").write_text("\n".join(lines), encoding="utf-8")
    files = {"expression": "expression.csv", "outcome": "outcome.csv", "pathways": "sets.gmt"}
    return [word for flag, name in files.items() for word in (f"--{flag}", str(folder / name))]
