"""How a model was trained, for the methods text. docs/methods/method.md has the formulas."""

from collections.abc import Iterator

from pkb.engine.auto.score import LIMIT
from pkb.io.covariates.derived import DERIVED, derived_in
from pkb.model.fitting import Fit
from pkb.model.trained import Model
from pkb.settings import Settings
from pkb.text import count_of


def describe_training(fit: Fit) -> list[str]:
    model, settings = fit.model, fit.settings
    if model.weighting.preset == "auto":
        sentences = _by_evidence(model, settings)
    elif settings.preset == "paper":
        sentences = ["Genes were centred on the training samples.", *_by_gain(model, "no")]
    else:
        sentences = _by_race(model)
    return [*_preparation(model), *sentences, _stopping(model, settings), *_fixed_choices(settings)]


def _preparation(model: Model) -> Iterator[str]:
    if (reference := model.preparation.reference) is not None:
        yield (
            f"The {count_of(len(reference), 'gene')} with enough reads were kept, without use of "
            "the outcome, and each sample was corrected for composition by the trimmed mean of its "
            "log ratios to the training samples' mean (TMM)."
        )
    for column, name in derived_in(model.reading).items():
        yield f"The covariate “{column}” was {DERIVED[name][1]}."
    if within := model.preparation.within:
        yield f"Samples were compared within “{within}”, whose own levels were removed from genes."


def _by_evidence(model: Model, settings: Settings) -> list[str]:
    record, is_averaged = model.record, model.record.ridge_share is not None
    tuned = "chosen by marginal likelihood" if is_averaged else "re-estimated at every step"
    measure = (
        "the size and the common direction of their genes' moderated t statistics"
        if is_averaged
        else "their genes' score statistics"
    )
    sentences = [
        f"Genes were standardised on the training samples and clipped at ±{LIMIT:g} deviations.",
        *_covariates(model, "a ridge", f", {tuned}"),
        f"Unlike in the published method, pathways were weighted by evidence: how far {measure} "
        "exceeded those of other genes, allowing for a pathway's size and its genes' correlation.",
        f"They shared each step by that evidence, with {_penalty(model)}.",
    ]
    if record.kernel != "linear":
        sentences.append(
            f"The pathways with the clearest signs of curves also got the non-linear part of "
            f"{_kernel(model)}, which gave {record.curved_share:.0%} of what was learned."
        )
    elif settings.kernel == "auto" and record.ended != "stopped":
        sentences.append(
            "A model with non-linear kernels was not clearly better on the training samples."
            if record.race
            else "The residuals showed no non-linear signal in any pathway, so all are linear."
        )
    if record.ridge_share:
        sentences.append(
            "The boosted model was averaged with a cross-validated ridge regression of all the "
            f"pathways' genes, the background, whose share ({record.ridge_share:.0%}) was chosen "
            "on the same folds."
        )
    elif model.all_genes_share and not is_averaged:
        sentences.append("A background, linear in all pathways' genes, took up diffuse signal.")
    basis = "the model's steps" if is_averaged else "the fall in training loss that genes brought"
    sentences.append(
        f"A pathway's weight is its share of {basis}; "
        f"{model.all_genes_share:.0%} was credited to no pathway."
    )
    return sentences


def _by_gain(model: Model, ridge: str) -> list[str]:
    sentences = [
        *_covariates(model, ridge),
        f"Each step went to the pathway with the largest penalised gain, using {_kernel(model)} "
        f"and {_penalty(model)}. A pathway's weight is the L2 norm of its coefficients.",
    ]
    if model.record.approximation_error is not None:
        sentences.append(
            "Pathways were ranked on compressed kernels, with a mean relative error of "
            f"{model.record.approximation_error:.1%} in the winner's gain."
        )
    return sentences


def _by_race(model: Model) -> list[str]:
    """The automatic preset as it was when models were saved in format 1."""
    sentences = [
        "Genes were centred, and all divided by one pooled deviation, on the training samples.",
        *_by_gain(model, "a ridge"),
    ]
    if race := model.record.race:
        winner = next(entry.label for entry in race if entry.state == "won")
        sentences.append(
            f"This setting (“{winner}”) won among {count_of(len(race), 'candidate')} on the "
            f"training samples, where “{race[0].label}” had a head start of 3 in log likelihood."
        )
        if winner.startswith(("Interactions", "Local")):
            sentences.append("A pathway's gain counted up to fourfold, by its past gains.")
    if model.all_genes_share:
        sentences.append(
            "The boosted model was blended, in shares chosen on the training samples, with the "
            "mean of two ridge models of all pathways' genes: one treated genes alike, and one "
            "favoured those associated with the outcome."
        )
    return sentences


def _covariates(model: Model, ridge: str, detail: str = "") -> list[str]:
    names = ", ".join(model.covariates.names)
    return (
        [f"Covariates ({names}) entered linearly, with {ridge} penalty{detail}."] if names else []
    )


def _kernel(model: Model) -> str:
    kernel = model.fitted.kernel
    if kernel.name == "rbf":
        formula = f"exp(−{kernel.sharpness:g} × the genes' mean squared difference)"
    else:
        power = {"linear": "", "poly2": "²", "poly3": "³"}[kernel.name]
        formula = f"(1 + {kernel.sharpness:g} × the genes' mean product){power}"
    return f"the {kernel.name} kernel, {formula}"


def _penalty(model: Model) -> str:
    record = model.record
    return (
        f"an {record.penalty.upper()} penalty (λ = {record.penalty_lambda:.3g}) at learning rate "
        f"{record.learning_rate:g}"
    )


def _stopping(model: Model, settings: Settings) -> str:
    record = model.record
    rule = f"{len(record.fold_losses)}-fold cross-validation"
    if record.stopping == "oob":
        rule = "the out-of-bag loss"
    ending = {
        "converged": "",
        "limit": f", within a limit of {settings.max_iterations} that the search reached",
        "stopped": ", in a search that was stopped by hand",
    }[record.ended]
    return (
        f"The number of iterations ({model.iterations}) was chosen by {rule} on the training "
        f"samples{ending}."
    )


def _fixed_choices(settings: Settings) -> list[str]:
    """Settings may come from a comparison on these samples, which no split repeats."""
    given = {
        "kernel": settings.kernel != "auto",
        "learning rate": settings.learning_rate,
        "penalty strength": settings.penalty_multiplier or settings.penalty_lambda,
    }
    names = ", ".join(name for name, is_given in given.items() if is_given)
    if not names:
        return []
    return [
        f"Set beforehand, and not chosen again in any split or fold: {names}. If that choice came "
        "from comparing fits on these samples, held-out scores may be optimistic."
    ]
