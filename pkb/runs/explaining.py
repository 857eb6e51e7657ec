"""What is said about a run, using the analyses that it has stored."""

from collections.abc import Callable

from pkb.explanation import Explanation
from pkb.runs.run import Run
from pkb.wording.comparisons import Comparisons


def explain(run: Run) -> Explanation:
    return Explanation(run.dataset, run.fit, run.tables)


def compare(run: Run, explain: Callable[[Run], Explanation] = explain) -> Comparisons:
    """For a run of several classes."""
    explanations = {name: explain(own) for name, own in run.comparisons.items()}
    return Comparisons(run.study, run.class_fit, explanations)
