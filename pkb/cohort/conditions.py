"""The conditions that define a subgroup, as `--where` spells them."""

import re
from dataclasses import dataclass

from pkb.errors import PKBError
from pkb.text import join_list, split_list

_WORDS = {"=": "is", "!=": "is not", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}
# A heading's legend, as in `Status (0=dead)`, holds no operator.
_BARE = r"(?:[^=<>(\[]|\([^()]*\)|\[[^\[\]]*\])+?"
_CONDITION = re.compile(rf'\s*(?:"((?:[^"]|"")+)"\s*|({_BARE}))(!=|[<>=]?=|<|>)(.*)', re.S)
_MOST_NAMED = 4


@dataclass(frozen=True)
class Condition:
    """`str` gives the text that `parse` reads. The value `NA` stands for a missing one."""

    column: str
    operator: str
    values: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """From `ER=positive`, `stage!=I,II` or `age>=50`. Any name may be in double quotes."""
        if match := _CONDITION.fullmatch(text):
            column = match[1].replace('""', '"') if match[1] else match[2].strip()
            operator = match[3].replace("==", "=")
            values = split_list(match[4]) if operator in ("=", "!=") else (match[4].strip(),)
            if column and any(values):
                return cls(column, operator, values)
        raise PKBError(
            f"The condition {text[:80]!r} (--where) needs a column, a sign and a value, as in "
            '"ER=positive", "stage!=I,II" or "age>50". The quotes keep < and > from the shell.'
        )

    def __str__(self) -> str:
        is_plain = re.fullmatch(r'[^=<>!(\["]+', self.column)
        column = self.column if is_plain else '"{}"'.format(self.column.replace('"', '""'))
        values = join_list(self.values) if self.operator in ("=", "!=") else self.values[0]
        return f"{column}{self.operator}{' ' * values.startswith('=')}{values}"

    @property
    def words(self) -> str:
        """As in "stage is not I or II"."""
        values = " or ".join(self.values)
        if len(self.values) > _MOST_NAMED:
            values = f"one of {len(self.values):,} listed"
        return f"{self.column} {_WORDS[self.operator]} {values}"
