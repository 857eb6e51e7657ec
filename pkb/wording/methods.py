"""A methods paragraph that describes what was run, and nothing that was not."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from pkb.analysis.pathways.importance import SHUFFLES, SHUFFLES_OF_FOLDS
from pkb.analysis.performance.metrics import METRICS
from pkb.analysis.performance.repeats import scores_by_split
from pkb.analysis.performance.validation import held_out
from pkb.cohort.dataset import Dataset
from pkb.cohort.libraries import LIBRARIES
from pkb.io.expression.scale import SCALES
from pkb.model.fitting import Fit
from pkb.text import count_of
from pkb.wording.enrichment import enrichment_methods, global_test_method
from pkb.wording.evaluation import describe_evaluation
from pkb.wording.expression import describe_gene_ids
from pkb.wording.findings import describe_pathway_measures
from pkb.wording.training import describe_training

_PKB = (
    "Zeng L, Yu Z, Zhang Y, Zhao H. A general kernel boosting framework integrating pathways for "
    "predictive modeling based on genomic data. arXiv:2008.11384, 2020."
)
_NADEAU = (
    "Nadeau C, Bengio Y. Inference for the generalization error. Machine Learning 2003;52:239–281."
)


@dataclass(frozen=True)
class Methods:
    """The text cites its references by number, from 1."""

    text: str
    references: tuple[str, ...]


class Described(Protocol):
    """What the text needs of a saved run."""

    @property
    def dataset(self) -> Dataset: ...

    @property
    def fit(self) -> Fit: ...

    @property
    def versions(self) -> Mapping[str, str]: ...

    def tables(self, task: str) -> dict[str, pd.DataFrame] | None: ...


class _Citations(list[str]):
    def cite(self, reference: str | None) -> str:
        """' [n]', numbered in order of first use."""
        if reference is None:
            return ""
        if reference not in self:
            self.append(reference)
        return f" [{self.index(reference) + 1}]"


def write_methods(run: Described, has_importance: bool, has_enrichment: bool) -> Methods:
    cited = _Citations()
    sentences = [_model(run, cited), *_data(run, cited), *describe_training(run.fit)]
    sentences += [*_evaluation(run, cited), global_test_method(run.dataset)]
    if has_importance and run.fit.model.weights().any():
        shuffles = SHUFFLES if run.fit.folds is None else SHUFFLES_OF_FOLDS
        sentences.append(
            "A pathway's importance is the mean fall in held-out performance over "
            f"{shuffles} permutations of its term."
        )
    if run.fit.model.weights().any():
        sentences += describe_pathway_measures(has_importance)
    if has_enrichment:
        sentences += enrichment_methods(run.dataset, cited.cite)
    return Methods(" ".join(sentences), tuple(cited))


def _model(run: Described, cited: _Citations) -> str:
    outcome = run.dataset.outcome
    version = run.versions.get("pkb", "of unknown version")
    return (
        f"Design: {run.dataset.design.sentence} The outcome “{outcome.name}” was modelled "
        f"by pathway-based kernel boosting{cited.cite(_PKB)}, with PKB {version} (preset "
        f"“{run.fit.settings.preset}”), minimising {outcome.words.loss}."
    )


def _data(run: Described, cited: _Citations) -> list[str]:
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
    sentences += describe_gene_ids(reading)
    if reading.get("centre_batches"):
        sentences.append("Genes were centred within batches, without use of the outcome.")
    if dataset.expression.isna().any(axis=None):
        sentences.append("Missing expression values were replaced by the gene's training mean.")
    if dataset.gene_weights:
        sentences.append("Genes entered the kernels with weights supplied beforehand.")
    return sentences


def _source(name: str, cited: _Citations) -> str:
    if library := LIBRARIES.get(name):
        return f"{library.title} ({library.version}){cited.cite(library.reference)}"
    return f"the file {name}"


def _evaluation(run: Described, cited: _Citations) -> list[str]:
    fit, kind = run.fit, run.dataset.outcome.kind
    metric, reference = METRICS[kind].full_name, METRICS[kind].reference
    sentences = describe_evaluation(run.dataset, fit)
    if held_out(run.dataset, fit).is_measurable:
        sentences.append(f"Performance was measured by {metric}{cited.cite(reference)}.")
    repeats = run.tables("repeats")
    if repeats and (splits := len(scores_by_split(repeats["scores"], kind))) > 1:
        baseline = "the covariates alone" if run.dataset.clinical.shape[1] else "a constant"
        sentences.append(
            f"Over {splits} splits, each with its own stopping and automatic choices, it was "
            f"compared by {metric}{cited.cite(reference)} with {baseline} and with cross-validated "
            "ridge and elastic-net models of the same genes; intervals allow for the splits' "
            f"overlap{cited.cite(_NADEAU)}."
        )
    return sentences
