"""An expression file, folder or archive to a matrix, whichever form it has."""

from dataclasses import replace

from pkb.errors import PKBError
from pkb.io.expression.matrix import Matrix, parse_matrix
from pkb.io.expression.sample_files import is_sample_file, merge_samples
from pkb.io.files.rows import read_grid
from pkb.io.files.source import Source, unpack_all
from pkb.io.report import Log


def read_matrix(source: Source, sheet: str | None, log: Log) -> Matrix:
    return source.remember(("matrix", sheet), log, lambda own: _load(source, sheet, own))


def _load(source: Source, sheet: str | None, log: Log) -> Matrix:
    files = unpack_all(source)
    if not files:
        raise PKBError(f"{source.name} is an empty archive. Pack or download it again.")
    if len(files) > 1:
        return merge_samples(files, log)
    grid = read_grid(source, "expression", sheet, log, files[0].data)
    if is_sample_file(grid):
        return merge_samples(files, log)
    return replace(parse_matrix(grid, log), sheet=grid.sheet)
