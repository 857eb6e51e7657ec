"""The earlier address of what is now in `pkb.plots.enrichment`."""

from pkb.plots.enrichment.fisher import agreement_chart, dot_chart, starred_chart

__all__ = ["agreement_chart", "dot_chart", "starred_chart"]
