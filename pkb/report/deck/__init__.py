"""A run's main figures as PowerPoint slides, in text, shapes and charts that can be edited."""

from pkb.explanation import Explanation
from pkb.runs.explaining import compare, explain
from pkb.runs.run import Run
from pkb.wording.comparisons import Comparisons


def deck_bytes(run: Run, explanation: Explanation | Comparisons | None = None) -> bytes:
    # python-pptx is slow to import, and most visits never need it.
    from pkb.report.deck.slides import write_deck

    return write_deck(run, explanation or (compare if run.comparisons else explain)(run))
