"""How each kind of outcome is drawn: its samples, its axis, and how well it is predicted."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, assert_never

import numpy as np

from pkb.analysis.performance.validation import Validation
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Flags
from pkb.plots.performance import binary, continuous, survival
from pkb.plots.theme import BLUE, GREY, INK, RED, Chart
from pkb.text import escape_label


@dataclass(frozen=True, eq=False)
class Dots:
    """Samples that share a colour. They have a `name` unless their place says what they are."""

    members: Flags
    colour: str
    name: str | None = None


@dataclass(frozen=True, eq=False)
class KindFigures:
    """`axis` is Plotly's, for the outcome's values; the first of `performance` says most."""

    dots: tuple[Dots, ...]
    axis: dict[str, Any]
    performance: tuple[Callable[[Validation], Chart], ...]


# These depend on the scores' order alone, so a shifted scale does not harm them.
BY_ORDER = (binary.roc_chart, binary.precision_recall_chart)


def figures_for(outcome: Outcome) -> KindFigures:
    title = {"title_text": escape_label(outcome.name, 40, 2)}
    match outcome.kind:
        case "binary":
            labels = [escape_label(name, 20, 2) for name in outcome.class_names]
            ticks = {"tickvals": [0, 1], "ticktext": labels, "range": [-0.5, 1.5]}
            return KindFigures(
                (Dots(outcome.values == 0, BLUE), Dots(outcome.values == 1, RED)),
                title | ticks | {"showgrid": False},
                (
                    binary.roc_chart,
                    binary.confusion_chart,
                    binary.precision_recall_chart,
                    binary.class_calibration_chart,
                ),
            )
        case "continuous":
            return KindFigures(
                (Dots(np.ones(len(outcome), dtype=bool), INK),),
                title,
                (continuous.predicted_chart, continuous.residual_chart),
            )
        case "survival":
            event, time = np.asarray(outcome.event), f"Follow-up ({outcome.time_unit or 'time'})"
            return KindFigures(
                (Dots(~event, GREY, "No event (censored)"), Dots(event, RED, "Event")),
                {"title_text": escape_label(time, 40, 2)},
                (survival.risk_group_chart, survival.survival_calibration_chart),
            )
        case _:
            assert_never(outcome.kind)
