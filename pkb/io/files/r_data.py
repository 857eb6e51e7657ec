"""R's .rds and .RData files. The tables that one holds count as its sheets."""

import re
from dataclasses import dataclass

from pkb.errors import PKBError
from pkb.io.files import limits, r_stream
from pkb.io.files.frames import explaining_damage
from pkb.io.files.r_tables import Frame, RMatrix, Table, find_tables
from pkb.io.files.source import Source, unpack
from pkb.io.files.workbook import SHEET_NAMES
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote

_KIND = "an R data file"
# The parser makes a Python object of each string.
_COPIES_WHILE_PARSING = 10
# A table with this many times fewer numbers than another is not the expression.
_DWARFED = 10


@dataclass(frozen=True)
class _Contents:
    """`tables` go by names like `dge$counts`. `unread` has the classes of other S4 objects."""

    tables: dict[str, Table]
    unread: list[str]

    def choice(self, role: str) -> str | None:
        tables = {x: t for x, t in self.tables.items() if not getattr(t, "is_spare", False)}
        least = max((table.n_numbers for table in tables.values()), default=0) / _DWARFED
        large = [name for name, table in tables.items() if table.n_numbers > least]
        numeric = [
            x for x, t in tables.items() if t.n_numbers > max(least, 0.8 * t.height * t.width)
        ]
        frames = [name for name, table in tables.items() if isinstance(table, Frame)]
        pattern = SHEET_NAMES.get(role, role) + "|^samples$" * (role in ("outcome", "clinical"))
        named = [name for name in _outermost(list(tables)) if re.search(pattern, name, re.I)]
        if role != "expression":
            others = [name for name in frames if name not in numeric] or frames
            ways = [named, _outermost(others), list(tables)]
        elif self.unread:
            # The expression may be in the object that was not read.
            ways = [named, numeric]
        else:
            ways = [named, large, numeric, list(tables)]
        return next((names[0] for names in ways if len(names) == 1), None)


def _outermost(names: list[str]) -> list[str]:
    depth = min((name.count("$") for name in names), default=0)
    return [name for name in names if name.count("$") == depth]


def table_names(source: Source) -> list[str]:
    return list(_contents(source).tables)


def holds_sample_table(source: Source) -> bool:
    contents = _contents(source)
    expression, samples = (contents.choice(role) or "" for role in ("expression", "clinical"))
    return isinstance(contents.tables.get(expression), RMatrix) and samples not in ("", expression)


def read_r_data(
    source: Source, role: str, asked: str | None, log: Log
) -> tuple[list[str], str | None]:
    """The rows, and the class of the container whose matrix they are."""
    contents = _contents(source)
    names, name = list(contents.tables), asked or contents.choice(role)
    unread = f"PKB cannot read R's {examples(contents.unread)}. " * bool(contents.unread)
    if not names:
        raise PKBError(
            f"{log.file} holds no plain matrix or data frame. {unread}In R, save the table itself, "
            "as with saveRDS(as.matrix(counts), file)."
        )
    if name not in names:
        question = f"{log.file}: {unread}Which of {examples(names, 8)} holds the {role}?"
        raise AmbiguityError(question, f"sheet:{role}", names, f"--sheet {role}=NAME")
    if len(names) > 1:
        log.add("info", f"Read the table {quote(name)} of {len(names)} as the {role}.")
    table = contents.tables[name]
    with explaining_damage(log.file, _KIND):
        return table.rows(log), getattr(table, "container", None)


def _contents(source: Source) -> _Contents:
    def parse(log: Log) -> _Contents:
        data = unpack(source)
        limits.require_memory(source.name, _COPIES_WHILE_PARSING * len(data))
        with explaining_damage(source.name, _KIND):
            root = r_stream.parse(data, source.name)
            found = {"$".join(path) or "table": table for path, table in find_tables(root)}
        tables = {name: x for name, x in found.items() if not isinstance(x, str)}
        return _Contents(tables, [x for x in found.values() if isinstance(x, str)])

    return source.remember("R contents", Log(source.name), parse)
