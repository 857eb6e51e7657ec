"""A methods paragraph that describes what was run, and nothing that was not."""

from pkb.analysis.pathways.enrichment import HIT_FRACTION
from pkb.analysis.pathways.importance import SHUFFLES
from pkb.analysis.performance.repeats import scores_by_split
from pkb.analysis.performance.validation import held_out
from pkb.cohort.libraries import LIBRARIES
from pkb.cohort.outcome import OutcomeKind
from pkb.io.expression.scale import SCALES
from pkb.report.parts import Methods
from pkb.runs.run import Run
from pkb.text import count_of

_PKB = (
    "Zeng L, Yu Z, Zhang Y, Zhao H. A general kernel boosting framework integrating pathways for "
    "predictive modeling based on genomic data. arXiv:2008.11384, 2020."
)
_HARRELL = "Harrell FE, et al. Evaluating the yield of medical tests. JAMA 1982;247:2543–2546."
_NADEAU = (
    "Nadeau C, Bengio Y. Inference for the generalization error. Machine Learning 2003;52:239–281."
)
_BENJAMINI = (
    "Benjamini Y, Hochberg Y. Controlling the false discovery rate: a practical and powerful "
    "approach to multiple testing. Journal of the Royal Statistical Society B 1995;57:289–300."
)
# The loss, the headline metric with its reference, and the test of one gene.
_WORDS: dict[OutcomeKind, tuple[str, str, str | None, str]] = {
    "continuous": ("squared error", "R²", None, "t test in a linear model"),
    "binary": (
        "the logistic loss",
        "the area under the ROC curve",
        None,
        "score test in a logistic model",
    ),
    "survival": (
        "Cox's negative log partial likelihood (Breslow's handling of ties)",
        "Harrell's C-index",
        _HARRELL,
        "score test in a Cox model",
    ),
}


class _Citations(list[str]):
    def cite(self, reference: str | None) -> str:
        """' [n]', numbered in order of first use."""
        if reference is None:
            return ""
        if reference not in self:
            self.append(reference)
        return f" [{self.index(reference) + 1}]"


def write_methods(run: Run, has_importance: bool, has_enrichment: bool) -> Methods:
    cited = _Citations()
    sentences = _model(run, cited) + _data(run, cited) + _training(run) + _evaluation(run, cited)
    if has_importance and run.fit.model.weights().any():
        sentences.append(
            "A pathway's importance is the mean fall in held-out performance over "
            f"{SHUFFLES} permutations of its term."
        )
    if has_enrichment:
        sentences.append(_enrichment(run, cited))
    return Methods(" ".join(sentences), tuple(cited))


def _model(run: Run, cited: _Citations) -> list[str]:
    model, outcome = run.fit.model, run.dataset.outcome
    version = run.versions.get("pkb", "of unknown version")
    classes = f" ({outcome.classes[1]} against {outcome.classes[0]})" if outcome.classes else ""
    sentences = [
        f"The outcome “{outcome.name}”{classes} of {count_of(len(outcome), 'sample')} was modelled "
        f"by pathway-based kernel boosting{cited.cite(_PKB)}, with PKB {version} (preset "
        f"“{run.fit.settings.preset}”), minimising {_WORDS[outcome.kind][0]}."
    ]
    if model.covariates.names:
        penalty = "no" if run.fit.settings.preset == "paper" else "a ridge"
        names = ", ".join(model.covariates.names)
        sentences.append(f"Covariates ({names}) entered linearly, with {penalty} penalty.")
    if model.all_genes_share:
        sentences.append(
            "Unlike in the published method, the boosted model was blended with a ridge model of "
            "all the sets' genes, in shares chosen on the training samples."
        )
    return sentences


def _data(run: Run, cited: _Citations) -> list[str]:
    dataset, reading = run.dataset, run.dataset.reading
    sources = [_source(name, cited) for name in reading.get("pathways", ())]
    sets = f"The candidates were {count_of(len(run.fit.model.pathways), 'gene set')}"
    if sources:
        sets += f" from {' and '.join(sources)}"
    if limits := reading.get("set_filter"):
        most = f" and at most {limits['max_genes']}" if limits["max_genes"] else ""
        sets += f", each with at least {limits['min_genes']}{most} measured genes"
        if share := limits["max_overlap"]:
            sets += f" and less than {share:.0%} of them in smaller sets"
    sentences = [f"{sets}."]
    if scale := SCALES.get(reading.get("scale", "")):
        sentences.append(f"Expression was read as {scale[0]}, {scale[1]}.")
    scaling = "" if run.fit.settings.preset == "paper" else " and scaled"
    sentences.append(f"Genes were centred{scaling}, using the training samples only.")
    if dataset.expression.isna().any(axis=None):
        sentences.append("Missing expression values were replaced by the gene's training mean.")
    if dataset.gene_weights:
        sentences.append("Genes entered the kernels with weights supplied beforehand.")
    return sentences


def _source(name: str, cited: _Citations) -> str:
    if library := LIBRARIES.get(name):
        return f"{library.title} ({library.version}){cited.cite(library.reference)}"
    return f"the file {name}"


def _training(run: Run) -> list[str]:
    model, record = run.fit.model, run.fit.model.record
    sentences = [
        f"Base learners used the {record.kernel} kernel and an {record.penalty.upper()} penalty "
        f"(λ = {record.penalty_lambda:.3g}), at learning rate {record.learning_rate:g}."
    ]
    if record.race:
        sentences.append(
            f"This was the best of {len(record.race)} candidate settings, compared on the "
            "training samples."
        )
    rule = f"{len(record.fold_losses)}-fold cross-validation"
    if record.stopping == "oob":
        rule = "the out-of-bag loss"
    ending = {
        "converged": "",
        "limit": f", within a limit of {run.fit.settings.max_iterations} that the search reached",
        "stopped": ", in a search that was stopped by hand",
    }[record.ended]
    sentences.append(
        f"The number of iterations ({model.iterations}) was chosen by {rule} on the training "
        f"samples{ending}."
    )
    if record.approximation_error is not None:
        sentences.append(
            "Pathways were ranked on compressed kernels, with a mean relative error of "
            f"{record.approximation_error:.1%} in the chosen pathway's gain."
        )
    return sentences


def _evaluation(run: Run, cited: _Citations) -> list[str]:
    fit, kind = run.fit, run.dataset.outcome.kind
    _, metric, reference, _ = _WORDS[kind]
    sentences = ["All samples were used for training, so this model was not evaluated."]
    if len(fit.test_rows):
        how = (
            "from a given list"
            if fit.settings.test_samples
            else f"at random (seed {fit.settings.seed})"
        )
        sentences = [
            f"The model was trained on {len(fit.train_rows):,} samples; {len(fit.test_rows):,} "
            f"were held out {how}."
        ]
    if held_out(run.dataset, fit).is_measurable:
        sentences.append(f"Performance on those was measured by {metric}{cited.cite(reference)}.")
    repeats = run.tables("repeats")
    if repeats and (splits := len(scores_by_split(repeats["scores"], kind))) > 1:
        baseline = "the covariates alone" if run.dataset.clinical.shape[1] else "a constant"
        sentences.append(
            f"Over {splits} splits, with all tuning repeated inside each, it was compared by "
            f"{metric}{cited.cite(reference)} with {baseline} and with cross-validated ridge and "
            "lasso models of the same genes; intervals allow for the splits' "
            f"overlap{cited.cite(_NADEAU)}."
        )
    return sentences


def _enrichment(run: Run, cited: _Citations) -> str:
    given = " with the covariates" if run.dataset.clinical.shape[1] else ""
    return (
        f"For enrichment, each gene was tested on all samples by a "
        f"{_WORDS[run.dataset.outcome.kind][3]}{given}; each set was tested for an excess of the "
        f"{HIT_FRACTION:.0%} of genes with the smallest p-values by a one-sided Fisher test, with "
        f"control of the false discovery rate{cited.cite(_BENJAMINI)}."
    )
