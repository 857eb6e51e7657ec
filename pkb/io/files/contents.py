"""Which tables a file offers, for choices that are made before it is read."""

from contextlib import suppress

from pkb.errors import PKBError
from pkb.io.files import h5ad, r_data
from pkb.io.files.memory import AnnData
from pkb.io.files.portals import soft_platforms
from pkb.io.files.source import HDF5, R_DATA, WORKBOOK, Source, first_bytes, unpack
from pkb.io.files.workbook import sheet_names
from pkb.io.report import Log


def table_names(source: Source, role: str) -> list[str]:
    """Its worksheets, layers, R objects or platforms. Nothing if it is not readable."""

    def parse(log: Log) -> list[str]:
        start = first_bytes(source)
        with suppress(PKBError):
            if start.startswith(HDF5):
                return h5ad.matrix_names(source) if role == "expression" else []
            if start.startswith(R_DATA):
                return r_data.table_names(source)
            if start.startswith(WORKBOOK):
                return sheet_names(unpack(source), source.name)
            if role == "gene-map":
                return list(soft_platforms(unpack(source)))
        return []

    return source.remember(("table names", role), Log(source.name), parse)


def holds_sample_table(source: Source) -> bool:
    """Whether an expression file has a table of its samples too, as .h5ad has in `obs`."""

    def parse(log: Log) -> bool:
        start = first_bytes(source)
        with suppress(PKBError):
            return (
                r_data.holds_sample_table(source)
                if start.startswith(R_DATA)
                else start.startswith(HDF5)
            )
        return False

    is_anndata = isinstance(source.held, AnnData)
    return is_anndata or source.remember("holds samples", Log(source.name), parse)
