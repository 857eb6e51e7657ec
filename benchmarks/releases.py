"""This checkout against another, such as the last release: accuracy, then time and memory.

Each measurement runs in a process of its own, through the public interface alone.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.public_data import add_data_argument
from benchmarks.tables import print_table

CHECKOUT = Path(__file__).resolve().parents[1]
SPLITS = 4
TURNS = 5
TIMED = ("gdsc/tp53", "gdsc/nutlin", "scanb/er", "gse1992/er")

_READ = """
import json, resource, sys
from pathlib import Path
import pkb
outcome, library = Path(sys.argv[1]), sys.argv[2]
clinical = outcome.with_name("clinical.csv")
files = outcome.with_name("expression.csv.gz"), outcome, library
data = pkb.read_dataset(*files, clinical=clinical if clinical.exists() else None)
"""
ACCURACY = f"""{_READ}
from sklearn.metrics import r2_score, roc_auc_score
scores = []
for seed in range({SPLITS}):
    fit = pkb.fit(data, pkb.Settings(seed=seed))
    test = data.take(fit.test_rows)
    score, outcome = fit.model.score(test.expression, test.clinical).to_numpy(), test.outcome
    if outcome.kind == "survival":
        scores.append(pkb.concordance_index(outcome.values, outcome.event, score))
    else:
        metric = roc_auc_score if outcome.kind == "binary" else r2_score
        scores.append(metric(outcome.values, score))
print(json.dumps(sum(scores) / len(scores)))
"""
COST = f"""{_READ}
settings = pkb.Settings(test_fraction=0, jobs=int(sys.argv[3]) or None)
seconds = min(pkb.fit(data, settings).seconds for _ in range(3))
unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
print(json.dumps({{"seconds": seconds, "peak GB": peak / 1e9}}))
"""


def python(checkout: Path, *arguments: object) -> bytes:
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=checkout, env=environment)


def measure(checkout: Path, program: str, *arguments: object) -> Any:
    return json.loads(python(checkout, "-c", program, *arguments))


def time_commands(checkout: Path, cohort: Path) -> dict[str, float]:
    """Seconds for `pkb fit --folds 5` with Reactome, and then for `pkb report`."""
    files = {"expression": "expression.csv.gz", "outcome": "er.csv", "clinical": "clinical.csv"}
    inputs = [f"--{flag}={cohort / name}" for flag, name in files.items()]
    seconds = {}
    with tempfile.TemporaryDirectory() as out:
        fit = [*inputs, "--pathways=reactome", "--folds=5", f"--out={out}"]
        for command, arguments in {"fit": fit, "report": [out]}.items():
            started = time.perf_counter()
            python(checkout, "-m", "pkb", command, *arguments)
            seconds[command] = time.perf_counter() - started
    return seconds | {"both": sum(seconds.values())}


def compare_commands(checkouts: dict[str, Path], cohort: Path) -> None:
    """Medians, with the checkouts taking turns. The first turn compiles, and does not count."""
    turns = [
        pd.DataFrame({name: time_commands(path, cohort) for name, path in checkouts.items()})
        for _ in range(1 + TURNS)
    ]
    table = pd.concat(turns[1:]).groupby(level=0, sort=False).median()
    print_table(table.assign(ratio=table["this"] / table["other"]), "Seconds", "{:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("other", type=Path, help="another checkout of PKB")
    parser.add_argument("--only-cost", action="store_true", help="skip the accuracy")
    parser.add_argument(
        "--only-commands", action="store_true", help="time `fit` and `report` alone"
    )
    args = parser.parse_args()
    folder = args.data.resolve() / "known_answers"
    checkouts = {"other": args.other.resolve(), "this": CHECKOUT}

    compare_commands(checkouts, folder / "scanb")
    if args.only_commands:
        return
    if not args.only_cost:
        rows = {
            f"{file.parent.name}/{file.stem}": {
                name: measure(path, ACCURACY, file, "hallmark") for name, path in checkouts.items()
            }
            for file in sorted(folder.glob("*/*.csv"))
            if file.stem != "clinical"
        }
        table = pd.DataFrame(rows).T.assign(difference=lambda t: t["this"] - t["other"])
        table.loc["mean"] = table.mean()
        print_table(table, "Task")

    costs = {}
    for task, library in product(TIMED, ("hallmark", "reactome")):
        row = costs[f"{task}, {library}"] = {}
        for jobs, cores in ((1, "one core"), (0, "all cores")):
            other, this = (
                measure(path, COST, folder / f"{task}.csv", library, jobs)
                for path in checkouts.values()
            )
            row[f"time, {cores}"] = this["seconds"] / other["seconds"]
        row |= {"peak memory": this["peak GB"] / other["peak GB"], "seconds": this["seconds"]}
    table = pd.DataFrame(costs).T
    table.loc["mean"] = table.mean()
    print_table(table, "This over the other", "{:.2f}")


if __name__ == "__main__":
    main()
