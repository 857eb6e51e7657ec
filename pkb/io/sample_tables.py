"""The outcome and clinical files: read, then tied to the expression file's samples."""

from collections.abc import Sequence
from dataclasses import dataclass

from pkb.io.expression.measurements import Layout
from pkb.io.files.source import FileLike, Source
from pkb.io.options import ReadOptions
from pkb.io.outcomes.reshaping import reshape
from pkb.io.report import Log
from pkb.io.samples.linking import link_sheets, stack_sheets
from pkb.io.samples.sheet import SampleSheet, identify_samples, read_sample_sheet

Files = FileLike | Sequence[FileLike] | None


def listed(files: Files) -> list[FileLike]:
    if isinstance(files, Sequence) and not isinstance(files, str):
        return list(files)
    return [files] if files else []


@dataclass(frozen=True, eq=False)
class SampleTables:
    """`outcome` has one sheet or none."""

    outcome: list[SampleSheet]
    clinical: list[SampleSheet]

    @classmethod
    def read(
        cls, outcome: Sequence[Source], clinical: Sequence[Source], options: ReadOptions, log: Log
    ) -> "SampleTables":
        def sheets(role: str, sources: Sequence[Source]) -> list[SampleSheet]:
            return [read_sample_sheet(x, role, options.sheet.get(role), log) for x in sources]

        return cls(sheets("outcome", outcome), sheets("clinical", clinical))

    def possible_ids(self) -> set[str]:
        return {key for sheet in self.outcome + self.clinical for key in sheet.possible_ids()}

    def identify(
        self, layout: Layout, options: ReadOptions, log: Log
    ) -> tuple[SampleSheet | None, SampleSheet | None]:
        """The outcome file, and the clinical files as one, with ids that match the samples."""
        sheets = [
            identify_samples(sheet, layout.samples, options.sample_column, log)
            for sheet in self.outcome + self.clinical
        ]
        sheets = link_sheets(sheets, layout.samples, log)
        outcome = reshape(sheets.pop(0), log) if self.outcome else None
        if not sheets:
            return outcome, None
        return outcome, reshape(stack_sheets(sheets, layout.samples, layout.file, log), log)
