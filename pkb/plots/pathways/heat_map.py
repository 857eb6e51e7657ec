"""One pathway's genes, sample by sample, under the outcome."""

import pandas as pd

from pkb.cohort.outcome import Outcome
from pkb.explanation import Explanation
from pkb.plots.pathways.samples import genes_heat_map
from pkb.plots.theme import Chart
from pkb.text import count_of

_GENES_SHOWN = 25


def heat_map_chart(explanation: Explanation, pathway: str) -> Chart:
    which = "The strongest" if explanation.has_tests else "The first"
    which += f" of its {count_of(len(explanation.model.pathways[pathway]), 'gene')}"
    genes = strongest_genes(explanation, pathway)
    return genes_heat_map(explanation, genes, "Its genes, sample by sample", which)


def strongest_genes(explanation: Explanation, pathway: str) -> list[str]:
    """From the one that goes most up to the one that goes most down."""
    links = explanation.gene_statistics.reindex(explanation.model.pathways[pathway]).fillna(0)
    return list(links[links.abs().nlargest(_GENES_SHOWN).index].sort_values(ascending=False).index)


def sample_table(outcome: Outcome, term: pd.Series) -> pd.DataFrame:
    events = {} if outcome.event is None else {"event": outcome.event.astype(int)}
    return term.to_frame().assign(outcome=outcome.values, **events).rename_axis("sample")
