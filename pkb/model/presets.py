"""What the presets choose where the user does not."""

from dataclasses import replace
from functools import partial

from joblib import cpu_count

from pkb.engine.kernels import Kernel
from pkb.engine.recipe import WEAK_SIGNAL_SHRINKAGE, Candidate, Recipe
from pkb.settings import Settings

DEFAULT_LEARNING_RATES = {"auto": 0.1, "paper": 0.05}
_PAPER_MULTIPLIER = 0.2

_diffuse = partial(Candidate, multiplier=0.1, standardised=True, shrinkage=WEAK_SIGNAL_SHRINKAGE)
# Strong signal sits in a few pathways, and needs the covariates' effects at full size.
_focused = partial(Candidate, multiplier=0.1, standardised=True, shrinkage=0.1, loyalty=3)
_SHAPES = (
    _diffuse("Broad trends (wide rbf)", Kernel("rbf", 0.25)),
    _focused("Interactions (poly3)", Kernel("poly3", 0.5)),
    # Left uncentred, its strongest pattern is the distance from the typical sample.
    _focused("Local patterns (rbf)", Kernel("rbf", 0.5), multiplier=1, standardised=False),
)
_ON_REQUEST = (
    _focused("Interactions (poly2)", Kernel("poly2")),
    _diffuse("Straight lines (linear)", Kernel("linear")),
)
# Under L2 each shape races at its own multiplier and at a light one.
_LIGHT_L2 = 0.01
_FIRM_L1, _LIGHT_L1 = 0.3, 0.05


def make_recipe(settings: Settings) -> Recipe:
    is_paper = settings.preset == "paper"
    return Recipe(
        candidates=_paper_candidates(settings) if is_paper else _auto_candidates(settings),
        norm=settings.penalty,
        lam=settings.penalty_lambda and float(settings.penalty_lambda),
        as_published=is_paper,
        learning_rate=float(settings.learning_rate or DEFAULT_LEARNING_RATES[settings.preset]),
        max_iterations=int(settings.max_iterations),
        stopping=settings.stopping,
        seed=int(settings.seed),
        threads=min(int(settings.jobs or cpu_count()), cpu_count()),
        budget_bytes=settings.memory_gb * 1e9,
    )


def _paper_candidates(settings: Settings) -> tuple[Candidate, ...]:
    name = "rbf" if settings.kernel == "auto" else settings.kernel
    return (Candidate(name, Kernel(name), float(settings.penalty_multiplier or _PAPER_MULTIPLIER)),)


def _auto_candidates(settings: Settings) -> tuple[Candidate, ...]:
    shapes: tuple[Candidate, ...] = _SHAPES
    if settings.kernel != "auto":
        shapes = tuple(c for c in _SHAPES + _ON_REQUEST if c.kernel.name == settings.kernel)
    if settings.penalty_multiplier or settings.penalty_lambda:
        return tuple(replace(c, multiplier=float(settings.penalty_multiplier or 1)) for c in shapes)
    candidates = []
    for shape in shapes:
        is_l1 = settings.penalty == "l1"
        firm, light = (_FIRM_L1, _LIGHT_L1) if is_l1 else (shape.multiplier, _LIGHT_L2)
        candidates.append(replace(shape, label=f"{shape.label}, firm penalty", multiplier=firm))
        candidates.append(replace(shape, label=f"{shape.label}, light penalty", multiplier=light))
    return tuple(candidates)
