"""R's .rds and .RData files: a matrix, a data frame, or a list that holds some."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pkb.errors import PKBError
from pkb.io.files import limits
from pkb.io.files.frames import explaining_damage, require_room, text_rows
from pkb.io.files.workbook import SHEET_NAMES
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote

_KIND = "an R data file"
# The parser makes a Python object of each string.
_COPIES_WHILE_PARSING = 10


def table_names(data: bytes, file: str) -> list[str]:
    with explaining_damage(file, _KIND):
        return list(_read_tables(data, file))


def read_r_data(data: bytes, role: str, name: str | None, log: Log) -> list[str]:
    with explaining_damage(log.file, _KIND):
        tables = _read_tables(data, log.file)
        table = tables[_choose_table(list(tables), role, name, log)]
        require_room(log.file, *table.shape)
        if isinstance(table, pd.DataFrame):
            columns = [(str(x), pa.array(cells, from_pandas=True)) for x, cells in table.items()]
            # R numbers the rows that have no names.
            is_named = list(table.index) != list(range(1, len(table) + 1))
            return text_rows([("", pa.array(map(str, table.index)))] * is_named + columns)
        if len(getattr(table, "indexes", ())) < 2:
            raise PKBError(
                f"{log.file} holds a matrix without row or column names. Set its rownames and "
                "colnames to the genes and samples, and save it again."
            )
        rows, names = (list(map(str, table[dimension].values)) for dimension in table.dims)
        return text_rows([("", pa.array(rows))], names, table.values)


def _read_tables(data: bytes, file: str) -> dict[str, Any]:
    import rdata

    limits.require_memory(file, _COPIES_WHILE_PARSING * len(data))
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates}
    # rdata warns of each class that it does not know, and gives the plain object.
    # It cannot convert some of Bioconductor's containers at all.
    content: Any = None
    with warnings.catch_warnings(action="ignore"), suppress(NotImplementedError):
        extension = ".rda" if data.startswith(b"RD") else ".rds"
        parsed = rdata.parser.parse_data(data, extension=extension)
        content = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    members = content if isinstance(content, Mapping) else {"table": content}
    tables = {str(name): x for name, x in members.items() if getattr(x, "ndim", 0) == 2 and x.size}
    if not tables:
        raise PKBError(
            f"{file} holds no plain matrix or data frame. In R, save the table itself, as with "
            "saveRDS(as.matrix(assay(x)), file) or saveRDS(exprs(x), file)."
        )
    return tables


def _dates(days: np.ndarray, attributes: Mapping[str, Any]) -> np.ndarray:
    return pd.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D").to_numpy()


def _choose_table(names: list[str], role: str, asked: str | None, log: Log) -> str:
    pattern = SHEET_NAMES.get(role, role) + "|^samples$" * (role in ("outcome", "clinical"))
    suitable = names if len(names) == 1 else [x for x in names if re.search(pattern, x, re.I)]
    name = asked or (suitable[0] if len(suitable) == 1 else None)
    if name not in names:
        question = f"{log.file}: which of {examples(names, 8)} holds the {role}?"
        raise AmbiguityError(question, f"sheet:{role}", names, f"--sheet {role}=NAME")
    if len(names) > 1:
        log.add("info", f"Read the table {quote(name)} of {len(names)} as the {role}.")
    return name
