"""What a fit will cost, known before it starts."""

from dataclasses import dataclass

import psutil

from pkb.cohort.dataset import Dataset
from pkb.engine.kernel_store import affordable_rank
from pkb.engine.recipe import Recipe
from pkb.engine.training import N_FOLDS
from pkb.model.presets import make_recipe
from pkb.settings import Settings

_PROCESS_BYTES = 0.3e9
_USABLE_MEMORY = 0.85


@dataclass(frozen=True)
class Cost:
    """`seconds` is a rough guide: how long the loss keeps falling is not known in advance."""

    seconds: float
    gigabytes: float
    approximate: bool
    refusal: str | None


def estimate_cost(dataset: Dataset, settings: Settings) -> Cost:
    recipe = make_recipe(settings)
    total, m = len(dataset.samples), max(len(dataset.pathways), 1)
    listed = settings.test_samples
    n = max(total - (round(settings.test_fraction * total) if listed is None else len(listed)), 1)
    genes = min(dataset.expression.shape[1], sum(map(len, dataset.pathways.values())))
    stores = len(recipe.stores)
    rank = affordable_rank(n, m, recipe.budget_bytes / stores)

    kernel_bytes = stores * 4 * m * n * (rank + 3)
    if rank < n:
        kernel_bytes = max(kernel_bytes + 4 * n * n * 4, int(recipe.budget_bytes))
    runs = N_FOLDS * len(recipe.candidates) + 1
    needed = _PROCESS_BYTES + kernel_bytes + runs * 11 * m * n + 32 * n * genes
    if not recipe.as_published:
        needed += min(recipe.threads, 2) * (32 * n * n + 24 * n * genes)

    return Cost(_seconds(recipe, n, m, rank), needed / 1e9, rank < n, _refusal(needed, n, m))


def _seconds(recipe: Recipe, n: int, m: int, rank: int) -> float:
    """The factors are those of benchmarks/scale.py for the auto preset on two cores."""
    usual = 0.5 + (7e-8 * m * n * n if rank == n else 2e-7 * m * n * rank + 6e-6 * n * n)
    iterations = min(recipe.max_iterations, 60 + 4 / recipe.learning_rate)
    candidates = (2 + len(recipe.candidates)) / 8
    return usual * candidates * max(iterations / 100, 0.3) * (1 if recipe.threads > 1 else 1.6)


def _refusal(needed: float, n_samples: int, n_pathways: int) -> str | None:
    installed = psutil.virtual_memory().total
    if needed <= _USABLE_MEMORY * installed:
        return None
    return (
        f"Training on {n_samples:,} samples and {n_pathways:,} pathways needs about "
        f"{needed / 1e9:.1f} GB of memory, and this computer has {installed / 1e9:.1f} GB. Use "
        "fewer pathways (filter them by size, or thin overlapping ones), choose one kernel and "
        "one penalty strength, lower the memory budget, or use fewer samples."
    )
