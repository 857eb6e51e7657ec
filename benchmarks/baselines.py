"""The baselines against peers.csv, on its fixed splits."""

import argparse
import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public_data import add_data_argument, fixed_splits, read_peers, read_public_cohort
from pkb.analysis.performance.baselines import Baseline, Baselines
from pkb.analysis.performance.metrics import headline

PEER_COLUMNS: dict[Baseline, str] = {
    "covariates": "clinical_only",
    "ridge": "ridge",
    "lasso": "sparse_linear",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    data = parser.parse_args().data
    print("Mean held-out score (difference from peers.csv); core seconds a split for all three.\n")
    print(f"| cohort | metric | {' | '.join(PEER_COLUMNS)} | seconds |\n{'|---' * 6}|")
    for cohort, peers in read_peers(data).iterrows():
        splits = list(fixed_splits(data, cohort, read_public_cohort(data, cohort)))
        cells, started = [cohort, peers["metric"]], time.process_time()
        models = [Baselines(*split) for split in splits]
        for name, column in PEER_COLUMNS.items():
            with threadpool_limits(1):
                scores = [model.scores(name) for model in models]
            pairs = zip(splits, scores, strict=True)
            mean = np.mean([headline(test.outcome, score) for (_, test), score in pairs])
            cells.append(f"{mean:.3f} ({mean - peers[column]:+.3f})")
        cells.append(f"{(time.process_time() - started) / len(splits):.1f}")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
