"""What the presets choose where the user does not."""

from joblib import cpu_count

from pkb.engine.kernels import CurvedKernel, Kernel
from pkb.engine.recipe import Recipe
from pkb.settings import Settings

DEFAULT_LEARNING_RATES = {"auto": 0.05, "paper": 0.05}
_MULTIPLIERS = {"auto": 1.0, "paper": 0.2}
# Wide kernels: hundreds of samples can show a gentle bend, but not a sharp one.
_AUTO_SHARPNESS = {"rbf": 0.2, "poly2": 0.5, "poly3": 0.5}


def make_recipe(settings: Settings) -> Recipe:
    name = "rbf" if settings.kernel == "auto" else settings.kernel
    is_curved = settings.preset == "auto" and name != "linear"
    return Recipe(
        kernel=CurvedKernel(name, _AUTO_SHARPNESS[name]) if is_curved else Kernel(name),
        kernel_is_optional=settings.kernel == "auto",
        norm=settings.penalty,
        multiplier=float(settings.penalty_multiplier or _MULTIPLIERS[settings.preset]),
        lam=settings.penalty_lambda and float(settings.penalty_lambda),
        learning_rate=float(settings.learning_rate or DEFAULT_LEARNING_RATES[settings.preset]),
        max_iterations=int(settings.max_iterations),
        stopping=settings.stopping,
        seed=int(settings.seed),
        threads=min(int(settings.jobs or cpu_count()), cpu_count()),
        budget_bytes=settings.memory_gb * 1e9,
    )
