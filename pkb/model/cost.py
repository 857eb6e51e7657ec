"""What a fit will cost, known before it starts."""

from dataclasses import dataclass

import psutil

from pkb.cohort.dataset import Dataset
from pkb.engine.auto.curved import shortlist_length
from pkb.engine.paper.kernel_store import affordable_rank
from pkb.engine.recipe import Recipe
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
    held_out = round(settings.test_fraction * total) if listed is None else len(listed)
    n = max(total - (0 if settings.cross_validates else held_out), 1)
    members = sum(map(len, dataset.pathways.values()))
    genes = min(dataset.expression.shape[1], members)
    if settings.preset == "paper":
        seconds, needed, is_sketched = _paper_cost(recipe, n, m)
    else:
        (seconds, needed), is_sketched = _auto_cost(recipe, n, m, genes), False
    needed += _PROCESS_BYTES + 32 * n * genes
    return Cost(seconds, needed / 1e9, is_sketched, _refusal(needed, n, m))


# The factors in both are those of benchmarks/scale.py on two cores.
def _auto_cost(recipe: Recipe, n: int, m: int, genes: int) -> tuple[float, float]:
    """Seconds and bytes. Memory allows for kernels, and time only if they were asked for."""
    kernels = shortlist_length(n, m, recipe.budget_bytes) * (recipe.kernel.name != "linear")
    entries = n * genes + (0 if recipe.kernel_is_optional else kernels * n * n / 3)
    iterations = min(recipe.max_iterations, 3 / recipe.learning_rate)
    seconds = 0.1 + 1e-7 * n * genes + 1.2e-6 * n * m + iterations * (3e-3 + 3e-9 * entries)
    return seconds, 4 * n * n * (kernels + 3 if kernels else 0) + 16 * n * genes + 10_000 * m


def _paper_cost(recipe: Recipe, n: int, m: int) -> tuple[float, float, bool]:
    """Seconds, bytes, and whether the kernels are sketched."""
    rank = affordable_rank(n, m, recipe.budget_bytes)
    kernel_bytes = 4 * m * n * (rank + 3)
    if rank < n:
        kernel_bytes = max(kernel_bytes + 4 * n * n * 4, int(recipe.budget_bytes))
    usual = 0.2 + (2.6e-8 * m * n * n if rank == n else 7.5e-8 * m * n * rank + 2.3e-6 * n * n)
    iterations = min(recipe.max_iterations, 60 + 4 / recipe.learning_rate)
    seconds = usual * max(iterations / 100, 0.3) * (1 if recipe.threads > 1 else 1.6)
    return seconds, kernel_bytes + 44 * m * n, rank < n


def _refusal(needed: float, n_samples: int, n_pathways: int) -> str | None:
    installed = psutil.virtual_memory().total
    if needed <= _USABLE_MEMORY * installed:
        return None
    return (
        f"Training on {n_samples:,} samples and {n_pathways:,} pathways needs about "
        f"{needed / 1e9:.1f} GB of memory, and this computer has {installed / 1e9:.1f} GB. Use "
        "fewer pathways (filter them by size, or thin overlapping ones), choose the linear "
        "kernel, lower the memory budget, or use fewer samples."
    )
