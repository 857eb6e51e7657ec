"""Finds the tables in R's objects: matrices, data frames, lists and Bioconductor's containers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pkb.errors import PKBError
from pkb.io.files.cells import plain_name
from pkb.io.files.frames import Columns, require_room, text_rows
from pkb.io.files.r_columns import VECTORS, cells_of, columns_of, names_of
from pkb.io.files.r_stream import INTEGER, LIST, NULL, REAL, S4, Item
from pkb.io.report import Log
from pkb.io.vocabulary.expression import ENTREZ_COLUMN, SYMBOL_COLUMN

_GENE_ID = re.compile(rf"{SYMBOL_COLUMN}|{ENTREZ_COLUMN}|ensembl( gene)?( id)?")
_DEEPEST = 3
_NA = -(2**31)


@dataclass(frozen=True, eq=False)
class Frame:
    columns: Item
    row_names: Item
    height: int

    @property
    def n_numbers(self) -> int:
        numeric = (x for x in self.columns.values if x.kind in (INTEGER, REAL))
        return sum(len(x.values) for x in numeric if not x.is_a("factor"))

    @property
    def width(self) -> int:
        return sum(max(1, len(x.values) // self.height) for x in self.columns.values)

    def rows(self, log: Log) -> list[str]:
        require_room(log.file, self.height, self.width)
        found = [(name, columns_of(name, item, self.height)) for name, item in self.named()]
        message = "Columns of lists or objects, and Surv columns not right-censored, were left out"
        log.add_list("warning", message, (name for name, columns in found if not columns))
        names = names_of(self.row_names, self.height)
        # R numbers the rows that have no names.
        is_named = any(name != str(number) for number, name in enumerate(names, 1))
        columns = [("", pa.array(names))] * is_named + [x for _, own in found for x in own]
        return text_rows(columns) if columns else []

    def named(self) -> Iterator[tuple[str, Item]]:
        """Names may repeat."""
        items = self.columns.values
        return zip(names_of(self.columns["names"], len(items)), items, strict=False)


@dataclass(frozen=True, eq=False)
class RMatrix:
    """`container` is the class of the one that holds it, where its rows are thus genes."""

    cells: Item
    height: int
    width: int
    names: tuple[Item, Item]
    container: str | None = None
    genes: Frame | None = None
    is_spare: bool = False

    @property
    def n_numbers(self) -> int:
        return self.height * self.width

    def rows(self, log: Log) -> list[str]:
        require_room(log.file, self.height, self.width)
        rows, columns = names_of(self.names[0], self.height), names_of(self.names[1], self.width)
        labels = [("", pa.array(rows))] * bool(rows) + list(self._gene_ids())
        if not (labels and columns):
            raise PKBError(
                f"{log.file} holds a matrix without row or column names. Set its rownames and "
                "colnames to the genes and samples, and save it again."
            )
        return text_rows(labels, columns, self._values())

    def _gene_ids(self) -> Columns:
        about = self.genes.named() if self.genes else ()
        ids = [(name, x) for name, x in about if _GENE_ID.fullmatch(plain_name(name))]
        ids = [(name, x) for name, x in ids if x.kind in VECTORS and len(x.values) == self.height]
        return [(name, cells_of(item)) for name, item in ids]

    def _values(self) -> np.ndarray:
        cells, shape = self.cells, (self.height, self.width)
        if cells.kind != S4:
            return cells_of(cells).to_numpy(zero_copy_only=False).reshape(shape, order="F")
        from scipy import sparse

        parts = (cells_of(cells[x]).to_numpy(zero_copy_only=False) for x in "xip")
        if max(len(cells[x].values) for x in "xip") > self.n_numbers + 1:
            raise ValueError("the matrix has more values than cells")
        matrix = sparse.csc_array(tuple(parts), shape)
        # SciPy trusts the indices, and would write outside the array.
        matrix.check_format(full_check=True)
        return matrix.toarray()


Table = Frame | RMatrix
Path = tuple[str, ...]


def find_tables(item: Item, path: Path = ()) -> Iterator[tuple[Path, Table | str]]:
    """Each table, after the names that lead to it. An object of unknown make gives its class."""
    if table := _frame(item) or _matrix(item):
        yield path, table
    elif item.kind == S4:
        parts = list(_container(item))
        yield from (((*path, name), table) for name, table in parts)
        if not any(isinstance(table, RMatrix) for _, table in parts):
            yield path, item["class"].values[0]
    elif not path or (item.kind == LIST and len(path) < _DEEPEST):
        members = item.members
        # A fitted model's tables are not the user's data.
        if not ("class" in item.attributes and "call" in members):
            for name, member in members.items():
                yield from find_tables(member, (*path, name))


def _frame(item: Item) -> Frame | None:
    if item.kind == S4 and item["listData"].kind == LIST and item["nrows"].kind in VECTORS:
        frame = Frame(item["listData"], item["rownames"], int(item["nrows"].values[0]))
    elif item.kind == LIST and item.is_a("data.frame"):
        names = item["row.names"]
        is_count = len(names.values) == 2 and names.values[0] == _NA
        height = abs(int(names.values[1])) if is_count else len(names.values)
        frame = Frame(item, NULL if is_count else names, height)
    else:
        return _frame(item["data"]) if item.is_a("AnnotatedDataFrame") else None
    return frame if frame.height > 0 and frame.columns.values else None


def _matrix(item: Item) -> RMatrix | None:
    shape, names = item["dim"], item["dimnames"]
    if item.is_a("dgCMatrix"):
        shape, names = item["Dim"], item["Dimnames"]
    elif item.kind not in VECTORS:
        return None
    if len(shape.values) != 2 or min(shape.values) < 1:
        return None
    if item.kind != S4 and len(item.values) != int(shape.values[0]) * int(shape.values[1]):
        raise ValueError("the matrix does not fit its shape")
    rows, columns = names.values or (NULL, NULL)
    return RMatrix(item, int(shape.values[0]), int(shape.values[1]), (rows, columns))


def _container(item: Item) -> Iterator[tuple[str, Table]]:
    """The parts of an ExpressionSet, a SummarizedExperiment, or any class that extends one."""
    if "assayData" in item.attributes:
        assays = dict(sorted(item["assayData"].members.items(), key=lambda x: x[0] != "exprs"))
        name, genes, names = "phenoData", _frame(item["featureData"]), (NULL, NULL)
    else:
        # Until 2019 the assays were kept in an environment.
        held = item["assays"][".xData"].members.get("data", item["assays"]["data"])
        assays, ranges, name = held["listData"].members, item["rowRanges"], "colData"
        genes = _frame(item["elementMetadata"]) or _frame(ranges["elementMetadata"])
        places = (item, ranges["partitioning"], ranges["ranges"])
        rows = next((x["NAMES"] for x in places if x["NAMES"].kind in VECTORS), NULL)
        names = (rows, item["colData"]["rownames"])
    for position, (title, assay) in enumerate(assays.items()):
        if matrix := _matrix(assay):
            rows, columns = (
                a if a.kind in VECTORS else b for a, b in zip(names, matrix.names, strict=True)
            )
            about = {"container": item["class"].values[0], "genes": genes}
            yield title, replace(matrix, names=(rows, columns), is_spare=position > 0, **about)
    if samples := _frame(item[name]):
        yield name, samples
