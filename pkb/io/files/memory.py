"""Tables in memory as the rows of text that a file would give, so that the same rules read both."""

import re
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api import types

from pkb.errors import PKBError
from pkb.io.files import h5ad
from pkb.io.files.cells import plain_name
from pkb.io.files.frames import Columns, require_room, text_rows
from pkb.io.files.source import FileLike, Source
from pkb.io.report import Log, examples, quote


@runtime_checkable
class AnnData(Protocol):
    """As much of anndata's class as is read."""

    X: Any
    obs: pd.DataFrame
    var: pd.DataFrame


Input: TypeAlias = FileLike | pd.DataFrame | pd.Series | Mapping[Any, Any] | AnnData
Inputs: TypeAlias = Input | Sequence[Input] | None

_SAMPLE_TABLE = "a DataFrame, a Series indexed by sample, or a file's path"
_EXPECTED = {
    "expression": "a DataFrame with gene and sample names, an AnnData, or a path",
    "outcome": f"the name of a column of `clinical` or `obs`, {_SAMPLE_TABLE}",
    "clinical": _SAMPLE_TABLE,
    "pathways": 'a library such as "hallmark", a dict of gene lists by name, a DataFrame with a '
    "row for each set and gene, or a file's path",
    "gene-weights": "a dict or Series of numbers by gene, or a file's path",
}
_ID_HEADING = re.compile(r"^(sample|patient|subject|case|donor|gene|probe|entrez)|\bids?$")
_TAKE_SEVERAL = ("clinical", "pathways")


def files_by_role(given: Mapping[str, Inputs]) -> dict[str, list[FileLike]]:
    """One table that is given in two roles is one file, as a path would be."""
    files: dict[str, list[FileLike]] = {}
    sources: dict[int, FileLike] = {}
    for role, own in given.items():
        files[role] = [
            sources.setdefault(id(x.held), x) if isinstance(x, Source) and is_held(x) else x
            for x in as_files(own, role)
        ]
    if not files["expression"]:
        raise _wrong_type(given["expression"], "expression")
    return files


def as_files(given: Inputs, role: str) -> list[FileLike]:
    """Paths stay as they are, and whatever is in memory becomes a `Source` named for its role."""
    if given is None or (isinstance(given, str) and not given):
        return []
    if not isinstance(given, Sequence) or isinstance(given, str | bytes):
        return [_as_file(given, role, role)]
    is_files = role == "expression" and all(map(_is_file, given))
    if len(given) > 1 and not (is_files or role in _TAKE_SEVERAL):
        raise _wrong_type(given, role)
    names = [f"{role} {number}" for number in range(1, len(given) + 1)] if given[1:] else [role]
    return [_as_file(own, role, name) for own, name in zip(given, names, strict=False)]


def is_held(file: FileLike) -> bool:
    return isinstance(file, Source) and file.held is not None


def _is_file(given: object) -> bool:
    return isinstance(given, Source | str | PathLike)


def _as_file(given: Any, role: str, name: str) -> FileLike:
    if _is_file(given):
        return given
    if isinstance(given, Mapping | pd.Series) and role == "pathways":
        return Source(name, b"", gene_sets(given))
    if isinstance(given, Mapping | pd.Series) and role != "expression":
        given = _one_column(given, role)
    if isinstance(given, pd.DataFrame):
        return Source(name, b"", given)
    if isinstance(given, AnnData) and role in ("expression", "outcome", "clinical"):
        return Source(name, b"", given)
    raise _wrong_type(given, role)


def _wrong_type(given: object, role: str) -> PKBError:
    why = ""
    if isinstance(given, np.ndarray | list | tuple) and role in ("expression", "outcome"):
        why = " Samples are matched by name, never by position."
    name = role.replace("-", "_")
    return PKBError(f"`{name}` is of type {type(given).__name__}. Give {_EXPECTED[role]}.{why}")


def gene_sets(given: Mapping[Any, Any] | pd.Series) -> dict[str, list[str]]:
    """Each set's members as text."""
    sets: dict[str, list[str]] = {}
    for name, genes in given.items():
        if isinstance(genes, str | bytes) or not isinstance(genes, Collection):
            raise PKBError(
                f"The gene set {quote(str(name))} is of type {type(genes).__name__}. Give each "
                'set a list of genes, as in {"Repair": ["BRCA1", "ATM"]}.'
            )
        members = sorted(genes, key=str) if isinstance(genes, set | frozenset) else genes
        known = (gene for gene in members if pd.isna(gene) is not True)
        sets.setdefault(str(name), []).extend(map(_label, known))
    if not sets:
        raise PKBError(f"`pathways` is empty. Give {_EXPECTED['pathways']}.")
    return sets


def _one_column(given: Mapping[Any, Any] | pd.Series, role: str) -> pd.DataFrame:
    column = given if isinstance(given, pd.Series) else pd.Series(dict(given))
    if not all(map(types.is_scalar, column.head(1))):
        raise _wrong_type(given, role)
    if role == "gene-weights":
        return column.rename_axis("gene").to_frame("weight")
    return column.to_frame(role if column.name is None else column.name)


def read_held(held: Any, role: str, layer: str | None, log: Log) -> tuple[list[str], str | None]:
    """The rows, and the format where that shows the genes to be in rows."""
    if isinstance(held, pd.DataFrame):
        return _table_rows(held, role, log.file), None
    h5ad.require_bulk(log.file, len(held.obs))
    samples = _cells(held.obs.index)
    if role != "expression":
        return text_rows([("sample", samples), *_columns(held.obs)]), "AnnData"
    require_room(log.file, len(held.var), len(held.obs))
    layers = {"X": held.X, **getattr(held, "layers", {})}
    names = [name for name, matrix in layers.items() if name and matrix is not None]
    matrix = layers[h5ad.choose_layer(names, layer, log)]
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
    values = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    if values.shape != (len(held.obs), len(held.var)) or not values.size:
        raise PKBError(
            f"{log.file} has a matrix of shape {values.shape}, for {len(held.obs):,} samples in "
            f"`obs` and {len(held.var):,} genes in `var`. Give a row for each sample."
        )
    genes = _cells(held.var.index)
    return h5ad.expression_rows(genes, _columns(held.var), samples, values), "AnnData"


def _table_rows(table: pd.DataFrame, role: str, name: str) -> list[str]:
    if table.empty:
        raise PKBError(f"{name} is an empty table, of shape {table.shape}. Give one with values.")
    if table.columns.nlevels > 1:
        raise PKBError(f"{name} has several levels of column names. Keep one, with `droplevel`.")
    require_room(name, *table.shape)
    index = table.index
    is_numbering = _is_positions(index) or (role == "pathways" and _is_numbers(index))
    if role == "expression" and _is_positions(table.columns):
        raise _unnamed(name, "columns", table.columns, "Name them after the samples or genes")
    if is_numbering and role != "pathways" and not _has_ids(table):
        whose = {"expression": "genes' or samples'", "gene-weights": "genes'"}.get(role, "samples'")
        raise _unnamed(name, "rows", index, f"Make the {whose} ids its index, with `set_index`")
    levels = range(0 if is_numbering else index.nlevels)
    ids = [(_label(index.names[i] or ""), _cells(index.get_level_values(i))) for i in levels]
    # Thousands of columns of one type are turned to text far more quickly as a matrix.
    kinds, start = list(table.dtypes), table.shape[1]
    if isinstance(kinds[-1], np.dtype) and kinds[-1].kind in "fiu" and _suits_arrow(kinds[-1]):
        start = max((i + 1 for i, kind in enumerate(kinds) if kind != kinds[-1]), default=0)
    columns, matrix = [*ids, *_columns(table.iloc[:, :start])], table.iloc[:, start:]
    values = None if matrix.empty else matrix.to_numpy()
    return text_rows(columns, list(map(_label, matrix.columns)), values)


def _is_numbers(labels: pd.Index) -> bool:
    return labels.name is None and types.is_integer_dtype(labels)


def _is_positions(labels: pd.Index) -> bool:
    """Whether these are the numbers that pandas gives for want of names, in whatever order."""
    return _is_numbers(labels) and 0 in labels


def _has_ids(table: pd.DataFrame) -> bool:
    return table.shape[1] > 1 and any(
        _ID_HEADING.search(plain_name(str(name))) or not types.is_numeric_dtype(own)
        for name, own in table.dtypes.items()
    )


def _unnamed(name: str, axis: str, labels: pd.Index, remedy: str) -> PKBError:
    return PKBError(
        f"The {axis} of {name} are only numbered ({examples(map(str, labels[:3]))}), and nothing "
        f"is matched by position. {remedy}. If those numbers are ids, name the axis with "
        "`rename_axis`."
    )


def _columns(table: pd.DataFrame) -> Columns:
    return [(_label(name), _cells(column)) for name, column in table.items()]


def _cells(column: pd.Series | pd.Index) -> pa.Array:
    if isinstance(column.dtype, pd.SparseDtype):
        return pa.array(np.asarray(column), from_pandas=True)
    is_unusual = isinstance(column.dtype, np.dtype) and not _suits_arrow(column.dtype)
    if column.dtype.kind in "fiumM" and not is_unusual:
        cells = pa.array(column, from_pandas=True)
        return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    gaps = np.asarray(column.isna())
    texts = [None if gap else _label(cell) for cell, gap in zip(column, gaps, strict=True)]
    return pa.array(texts, pa.string())


def _suits_arrow(kind: np.dtype) -> bool:
    return kind.isnative and kind.type is not np.longdouble


def _label(value: object) -> str:
    """A gap among whole numbers, such as Entrez ids, makes pandas hold them as 7157.0."""
    text = str(value).encode(errors="replace").decode()
    return text.removesuffix(".0") if isinstance(value, float) else text
