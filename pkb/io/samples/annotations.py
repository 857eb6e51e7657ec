"""What the outcome and clinical files say about each sample, whichever of them has the column."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pkb.errors import PKBError
from pkb.io.files.cells import is_missing
from pkb.io.report import examples, quote
from pkb.io.samples.joining import rows_of
from pkb.io.samples.sheet import SampleSheet


@dataclass(frozen=True, eq=False)
class Annotations:
    """Each sheet, with its rows for every one of the `samples` that it has."""

    samples: tuple[str, ...]
    tables: tuple[tuple[SampleSheet, dict[str, list[int]]], ...]

    @classmethod
    def of(cls, samples: Sequence[str], sheets: Iterable[SampleSheet | None]) -> "Annotations":
        tables = tuple((sheet, rows_of(samples, sheet)) for sheet in sheets if sheet)
        return cls(tuple(dict.fromkeys(samples)), tables)

    def only(self, samples: Iterable[str]) -> "Annotations":
        kept = tuple(samples)
        tables = ((sheet, {x: rows[x] for x in kept if x in rows}) for sheet, rows in self.tables)
        return Annotations(kept, tuple(tables))

    def rows_in(self, sheet: SampleSheet) -> dict[str, list[int]]:
        return next(rows for own, rows in self.tables if own is sheet)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for sheet, _ in self.tables for name in sheet.cells))

    def lookup(self, name: str) -> str | None:
        return next(filter(None, (sheet.lookup(name) for sheet, _ in self.tables)), None)

    def require(self, name: str, purpose: str) -> str:
        if found := self.lookup(name):
            return found
        files = " and ".join(dict.fromkeys(sheet.file for sheet, _ in self.tables))
        raise PKBError(
            f"There is no column {quote(name)} for the {purpose} in {files or 'any file'}. Use "
            f"one of {examples(self.names, 12)}, or add the column to the outcome or clinical file."
        )

    def values(self, name: str, samples: Iterable[str]) -> dict[str, str]:
        """The first value given for each of these samples that has one."""
        found: dict[str, str] = {}
        samples = list(samples)
        for sheet, rows in self.tables:
            cells = sheet.column(name) if name in sheet.cells else []
            for sample in samples if cells else ():
                for row in rows.get(sample, ()):
                    if not is_missing(cells[row]):
                        found.setdefault(sample, cells[row].strip())
        return found
