"""Effects that differ between groups, planted on real expression: error rates, power and cost.

python -m benchmarks.interactions DATA [--parts nulls designs power model intervals]
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import get_args

import numpy as np
import pandas as pd

from benchmarks.public_data import add_data_argument, read_known_answer
from benchmarks.tables import print_table
from pkb.analysis.effects.interactions import Interactions
from pkb.analysis.effects.sizes import EffectSizes
from pkb.analysis.pathways.activity import pathway_activity
from pkb.analysis.performance.yardstick import Yardstick
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.engine.arrays import Floats
from pkb.engine.splits import other_rows
from pkb.model.learning import fit_model
from pkb.settings import Settings

KINDS: tuple[OutcomeKind, ...] = get_args(OutcomeKind)
RUNS, MODEL_RUNS = 200, 20
# A log odds, a log hazard and a measurement with noise of 1 that tell about as much.
STRENGTH = {"binary": 0.8, "survival": 0.55, "continuous": 0.45}
TRUTHS = {"none": (0, 0), "same": (1, 1), "crossover": (-1, 1), "one arm": (0, 1.5)}


@dataclass(frozen=True)
class Trial:
    """The arms differ in their baseline, and in their noise or the shape of their hazard."""

    kind: OutcomeKind
    truth: str
    treated: float = 0.5
    n_patients: int = 300
    most_copies: int = 1
    strength: float = 1.0

    def plant(self, cohort: Dataset, seed: int) -> tuple[Dataset, str, Floats]:
        """The study, its true set, and the true model's score."""
        random = np.random.default_rng(
            [seed, KINDS.index(self.kind), list(TRUTHS).index(self.truth)]
        )
        patients = random.choice(len(cohort.samples), self.n_patients, replace=False)
        own = np.arange(len(patients)).repeat(
            random.integers(1, self.most_copies + 1, len(patients))
        )
        study, true = cohort.take(patients[own]), str(random.choice(list(cohort.pathways)))
        score = pathway_activity(study.expression, study.pathways, [true])[true].to_numpy()
        arm = 1 * (random.permutation(len(patients)) < self.treated * len(patients))
        age = random.normal(size=len(patients))
        slopes = np.take(TRUTHS[self.truth], arm) * STRENGTH[self.kind] * self.strength
        signal = slopes * score[np.unique(own, return_index=True)[1]]
        if self.truth != "crossover":
            signal += 0.4 * age - 0.5 * arm
        uneven = np.ones(len(arm)) if self.truth == "crossover" else 1 + arm / 2
        samples = pd.Index([f"S{number}" for number in range(len(own))])
        clinical = pd.DataFrame({"arm": np.take(["control", "treated"], arm[own]), "age": age[own]})
        return (
            Dataset(
                study.expression.set_axis(samples),
                clinical.set_axis(samples),
                _outcome(self.kind, signal, uneven, random).take(own),
                study.pathways,
                groups=pd.Series(own.astype(str), samples),
            ),
            true,
            signal[own],
        )


def _outcome(
    kind: OutcomeKind, signal: Floats, uneven: Floats, random: np.random.Generator
) -> Outcome:
    if kind == "survival":
        death = random.exponential(np.exp(-signal)) ** uneven
        leaving = random.exponential(2.5 * np.median(death), len(signal))
        return Outcome(kind, np.minimum(death, leaving), death < leaving)
    if kind == "binary":
        return Outcome(kind, 1.0 * (signal + random.logistic(size=len(signal)) > 0))
    return Outcome(kind, signal + uneven * random.normal(size=len(signal)))


def experiment(cohort: Dataset, donors: int, is_paired: bool, seed: int) -> tuple[Dataset, str]:
    """Two by two. Each sample is a tumour, and the drug adds the same profile in both genotypes."""
    random, n = np.random.default_rng(seed), 4 * donors
    drawn = cohort.expression.iloc[random.choice(len(cohort.samples), n + donors + 2, False)]
    profiles, donor = drawn.to_numpy(), np.arange(n) // 4
    drug, mutant = np.arange(n) % 2, np.arange(n) // 2 % 2
    values = profiles[:n] + np.outer(drug, profiles[-1] - profiles[-2])
    values += is_paired * 2 * profiles[n:][donor]
    study = Dataset(
        pd.DataFrame(values, drawn.index[:n], drawn.columns),
        pd.DataFrame({"arm": np.take(["wild type", "mutant"], mutant)}, drawn.index[:n]),
        Outcome("binary", 1.0 * drug),
        cohort.pathways,
        groups=pd.Series(donor.astype(str), drawn.index[:n]) if is_paired else None,
    )
    return study, str(random.choice(list(cohort.pathways)))


def shuffled_in_tissues(lines: Dataset, seed: int) -> tuple[Dataset]:
    tissue, random = lines.clinical["tissue"], np.random.default_rng(seed)
    values = pd.Series(lines.outcome.values, tissue.index).groupby(tissue, dropna=False)
    outcome = replace(lines.outcome, values=values.transform(random.permutation).to_numpy())
    return (replace(lines, outcome=outcome, clinical=tissue.to_frame("arm")),)


def _sizes(study: Dataset) -> EffectSizes:
    return EffectSizes(study, study.expression, study.pathways)


def _any_passes(make: Callable[[int], tuple]) -> float:
    return np.mean([bool(Interactions(_sizes(make(x)[0]), "arm").passing) for x in range(RUNS)])


def nulls(tumours: Dataset, _: Dataset) -> Iterator[tuple[str, dict[str, float]]]:
    for truth, treated in product(("none", "same"), (0.5, 0.2)):
        trials = {kind: Trial(kind, truth, treated) for kind in KINDS}
        rates = {kind: _any_passes(partial(x.plant, tumours)) for kind, x in trials.items()}
        yield f"anything passes: {truth}, {treated:.0%} treated", rates


def designs(tumours: Dataset, lines: Dataset) -> Iterator[tuple[str, dict[str, float]]]:
    sizes = {"80 patients": (80, 1), "80 patients with 1 to 4 samples": (80, 4)}
    for label, size in sizes.items():
        trials = {kind: Trial(kind, "same", 0.4, *size) for kind in KINDS}
        rates = {kind: _any_passes(partial(x.plant, tumours)) for kind, x in trials.items()}
        yield f"anything passes: same, {label}", rates
    for donors, is_paired in product((3, 6), (False, True)):
        rate = _any_passes(partial(experiment, tumours, donors, is_paired))
        yield f"anything passes: 2 × 2 × {donors}{', paired' * is_paired}", {"binary": rate}
    rate = _any_passes(partial(shuffled_in_tissues, lines))
    yield "anything passes: nutlin shuffled within tissues", {"continuous": rate}


def power(tumours: Dataset, _: Dataset) -> Iterator[tuple[str, dict[str, float]]]:
    for truth in ("crossover", "one arm"):
        passes, first = {}, {}
        for kind in KINDS:
            studies = (Trial(kind, truth).plant(tumours, seed) for seed in range(RUNS // 2))
            found = [(Interactions(_sizes(x), "arm").passing, true) for x, true, _ in studies]
            passes[kind] = np.mean([true in passing for passing, true in found])
            first[kind] = np.mean([passing[:1] == [true] for passing, true in found])
        yield f"the true set passes: {truth}", passes
        yield f"it passes and is first: {truth}", first


def model(tumours: Dataset, _: Dataset) -> Iterator[tuple[str, dict[str, float]]]:
    """Trained on the 200 that a study of 300 trains on, and scored on the cohort's other 200."""
    for truth in ("crossover", "none", "same"):
        scores = {
            kind: pd.DataFrame(
                _held_out(*Trial(kind, truth, n_patients=400).plant(tumours, seed), seed)
                for seed in range(MODEL_RUNS)
            ).mean()
            for kind in KINDS
        }
        for name, row in pd.DataFrame(scores).iterrows():
            yield f"{truth}: {name}", row.to_dict()


def _held_out(study: Dataset, _: str, signal: Floats, seed: int) -> dict[str, float]:
    rows = np.arange(200)
    training, test = study.take(rows), study.take(other_rows(rows, len(signal)))
    asked = fit_model(replace(training, by="arm"), Settings(seed=seed, jobs=1))
    plain, measure = replace(asked, level_terms=()), Yardstick(test.outcome).measure
    return {
        "the true model": measure(signal[len(rows) :])[0],
        "not asked": measure(plain.score(test.expression, test.clinical).to_numpy())[0],
        "asked": measure(asked.score(test.expression, test.clinical).to_numpy())[0],
        "has a level term": bool(asked.level_terms),
    }


def intervals(tumours: Dataset, _: Dataset) -> Iterator[tuple[str, dict[str, float]]]:
    """Of the treated arm's effect. The last case often separates the classes."""
    cases = {
        "300 patients": (300, 1, 1),
        "100 patients": (100, 1, 1),
        "100 patients with 1 to 4 samples": (100, 4, 1),
        "100 patients, six times the effect": (100, 1, 6),
    }
    sets = dict(list(tumours.pathways.items())[::10])
    genes = sorted({gene for members in sets.values() for gene in members})
    tumours = replace(tumours, expression=tumours.expression[genes], pathways=sets)
    for label, case in cases.items():
        trials = {kind: Trial(kind, "same", 0.5, *case) for kind in KINDS}
        yield f"covers: {label}", {kind: _coverage(x, tumours) for kind, x in trials.items()}
    covered = []
    for seed in range(2 * RUNS):
        study, true = experiment(tumours, 6, True, seed)
        # Within donors, the genotypes differ by nothing.
        outcome = Outcome("binary", 1.0 * (study.clinical["arm"] == "mutant").to_numpy())
        drug = pd.DataFrame({"arm": study.outcome.values}, study.samples)
        sizes = _sizes(replace(study, outcome=outcome, clinical=drug))
        row = sizes.table(sizes.look_up(true), "arm").iloc[0]
        covered.append(row["low"] <= 0 <= row["high"])
    yield "covers: 2 × 2 × 6, paired", {"binary": np.mean(covered)}


def _coverage(trial: Trial, tumours: Dataset) -> float:
    covered, slope = [], STRENGTH[trial.kind] * trial.strength
    for seed in range(2 * RUNS):
        study, true, _ = trial.plant(tumours, seed)
        sizes = _sizes(study)
        row = sizes.table(sizes.look_up(true), "arm").loc["treated"]
        if row["measure"] != "difference in score":
            wanted = slope if trial.kind == "continuous" else np.exp(slope)
            covered.append(row["low"] <= wanted <= row["high"])
    return np.mean(covered)


def _in_library(cohort: Dataset) -> Dataset:
    genes = sorted({gene for members in cohort.pathways.values() for gene in members})
    return replace(cohort, expression=cohort.expression[genes])


def main() -> None:
    parts = {part.__name__: part for part in (nulls, designs, power, model, intervals)}
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    cohorts = [_in_library(read_known_answer(args.data, x)) for x in ("scanb/os", "gdsc/nutlin")]
    for name in args.parts:
        table = pd.DataFrame.from_dict(dict(parts[name](*cohorts)), orient="index")
        print_table(table.reindex(columns=KINDS).astype(object).fillna(""), name)


if __name__ == "__main__":
    main()
