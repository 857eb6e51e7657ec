"""Formats that announce themselves: GCT, CLS, and GEO's series matrices and SOFT files."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

from pkb.errors import PKBError
from pkb.io.files.cells import is_no_id, is_number, is_word
from pkb.io.files.rows import CELL, Grid, split, trimmed
from pkb.io.files.table import Table, fit_rows, frame_table
from pkb.io.report import Log, examples, quote

_GCT_MISSING = ("-666", "-666.0")
_SOFT_LINE = re.compile(
    rb"\n(?:\^platform *= *(?P<name>\S+)|!platform_table_(?:(?P<begin>begin).*|end))", re.I
)


@dataclass(frozen=True)
class Export:
    """A matrix with genes in rows, whose first `n_labels` columns describe the genes."""

    format: str
    table: Table
    n_labels: int


def read_export(grid: Grid, log: Log) -> Export | None:
    if grid.format:
        return Export(grid.format, frame_table(grid, log), 1)
    if _is_gct(grid):
        return _read_gct(grid, log)[0]
    if _is_geo_dataset(grid):
        return _read_geo_dataset(grid, log)
    return _read_geo_matrix(grid, log) if _is_geo(grid) else None


def read_sample_annotations(grid: Grid, log: Log) -> Table | None:
    """What a GCT 1.3 or GEO file says about its samples, with one row for each sample."""
    if _is_gct(grid):
        fields = _read_gct(grid, log)[1]
    elif _is_geo_dataset(grid):
        fields = _subsets(grid)
    elif _is_geo(grid):
        fields = _geo_fields(grid)
    else:
        return None
    if len(fields) < 2:
        raise PKBError(
            f"{log.file} holds expression values but nothing about its samples. Give it as the "
            "expression file, and give the outcome as a table with one row for each sample."
        )
    rows = [CELL.join(cells) for cells in zip(*fields.values(), strict=False)]
    return Table(list(fields), 1, rows, [1] * len(rows), [])


def _is_gct(grid: Grid) -> bool:
    return len(grid.rows) > 2 and trimmed(grid.rows[0][:2000]) in (["#1.2"], ["#1.3"])


def _read_gct(grid: Grid, log: Log) -> tuple[Export, dict[str, list[str]]]:
    version = trimmed(grid.rows[0])[0][1:]
    sizes = grid.rows[1].replace(CELL, " ").split()
    if len(sizes) not in (2, 4) or not all(size.isdecimal() and len(size) < 12 for size in sizes):
        raise PKBError(
            f"{log.file}, line {grid.lines[1]}: a GCT file gives its numbers of genes and samples "
            f"here, not {quote(' '.join(sizes))}. Correct the line, or delete the first two lines."
        )
    n_genes, n_samples, n_described, n_fields = [*map(int, sizes), 1, 0][:4]
    header, n_labels = trimmed(grid.rows[2]), 1 + n_described
    if n_described and len(grid.rows) != 3 + n_fields + n_genes:
        # Some writers miscount the rows about samples, which leave the gene columns blank.
        about = takewhile(partial(_is_about_samples, n_labels), grid.rows[3 : 3 + n_fields])
        n_fields = len(list(about))
    start = 3 + n_fields
    found = (len(grid.rows) - start, len(header) - n_labels)
    if found != (n_genes, n_samples):
        trouble = (
            f"line {grid.lines[1]} announces {n_genes:,} genes and {n_samples:,} samples, but "
            f"the table has {max(found[0], 0):,} and {max(found[1], 0):,}"
        )
        if min(found) < 1 or found[1] != n_samples:
            raise PKBError(f"{log.file}: {trouble}. Download it again, or correct that line.")
        log.add("warning", f"The file may be cut short or edited: {trouble}.")
    fields = {"sample": header[n_labels:]}
    for cells in map(split, grid.rows[3:start]):
        values = (cells + [""] * len(header))[n_labels : len(header)]
        fields.setdefault(cells[0], ["" if x in _GCT_MISSING else x for x in values])
    table = fit_rows(header, grid.lines[2], grid.rows[start:], grid.lines[start:], log)
    return Export(f"GCT {version}", table, n_labels), fields


def _is_about_samples(n_labels: int, row: str) -> bool:
    return all(is_no_id(cell) or cell in _GCT_MISSING for cell in split(row)[1:n_labels])


def _is_geo(grid: Grid) -> bool:
    return any(row.lower().startswith(("!series_", "!sample_")) for row in grid.rows[:5])


def _read_geo_matrix(grid: Grid, log: Log) -> Export:
    inside = [index for index, row in enumerate(grid.rows) if not row.startswith(("!", "^", "#"))]
    if len(inside) < 2:
        raise PKBError(
            f"{log.file} is a GEO series matrix whose expression table is empty, as is usual for "
            "RNA-seq series. Download the counts or TPM table from the series' supplementary "
            "files. This file can still serve as the outcome or clinical file."
        )
    if not grid.rows[-1].lower().startswith("!series_matrix_table_end"):
        log.add("warning", "The line that ends a GEO table is absent: the file may be cut short.")
    first, *body = inside
    rows, lines = [grid.rows[i] for i in body], [grid.lines[i] for i in body]
    table = fit_rows(trimmed(grid.rows[first]), grid.lines[first], rows, lines, log)
    return Export("GEO series matrix", table, 1)


def _geo_fields(grid: Grid) -> dict[str, list[str]]:
    described = [split(row) for row in grid.rows if row.startswith("!Sample_")]
    by_name = {cells[0].removeprefix("!Sample_"): cells[1:] for cells in described}
    kept = [name for name in ("geo_accession", "title", "source_name_ch1") if name in by_name]
    fields = {name.removesuffix("_ch1"): by_name[name] for name in kept}
    n_samples = max(map(len, by_name.values()), default=0)
    first, second = (_characteristics(described, channel, n_samples) for channel in (1, 2))
    for name, column in second.items():
        if first.setdefault(name, column) != column:
            first[f"{name} (channel 2)"] = column
    fields |= {name: column for name, column in first.items() if name not in kept}
    # An RNA-seq series' own table is often headed by the names given here.
    for heading, *cells in described:
        names = [cell.rpartition(": ")[2] for cell in cells]
        is_ids = len(set(names)) == n_samples and all(x and is_word(x) for x in names)
        if heading == "!Sample_description" and is_ids:
            taken = sum(name.startswith("description") for name in fields)
            fields[f"description ({taken + 1})" if taken else "description"] = names
    return fields


def _is_geo_dataset(grid: Grid) -> bool:
    return any(row.upper().startswith(("^DATASET", "^DATABASE")) for row in grid.rows[:10])


def _read_geo_dataset(grid: Grid, log: Log) -> Export:
    marks = {
        row[:20].lower().strip(CELL + " "): i for i, row in enumerate(grid.rows) if row[0] == "!"
    }
    start, end = (
        marks.get("!dataset_table_begin", len(grid.rows)) + 1,
        marks.get("!dataset_table_end"),
    )
    rows, lines = grid.rows[start:end], grid.lines[start:end]
    if len(rows) < 2:
        raise PKBError(
            f"{log.file} is a GEO SOFT file with no DataSet table. Give the series matrix file "
            "or a GDS file. A family or platform file can serve as the gene map (--gene-map)."
        )
    if end is None:
        log.add("warning", "The line that ends a GEO table is absent: the file may be cut short.")
    header = trimmed(rows[0])
    # The full file goes on with notes on the genes, some of which are numbers.
    width = max((i + 1 for i, x in enumerate(header) if x.startswith("GSM")), default=len(header))
    body = [CELL.join(row.split(CELL, width)[:width]) for row in rows[1:]]
    return Export("GEO DataSet", fit_rows(header[:width], lines[0], body, lines[1:], log), 2)


def _subsets(grid: Grid) -> dict[str, list[str]]:
    """A DataSet lists the samples that have each value of each variable."""
    subsets: list[dict[str, str]] = [{}]
    for row in takewhile(lambda row: row.startswith(("^", "!", "#")), grid.rows):
        key, _, value = map(str.strip, row.rstrip(CELL).replace(CELL, ",").partition("="))
        if key.startswith("^"):
            subsets.append({})
        subsets[-1][key.removeprefix("!subset_")] = value
    values: dict[str, dict[str, str]] = defaultdict(dict)
    for subset in subsets:
        for sample in re.findall(r"[^,\s]+", subset.get("sample_id", "")):
            values[subset.get("type", "subset")][sample] = subset.get("description", "")
    samples = sorted({sample for own in values.values() for sample in own})
    columns = {name: [own.get(sample, "") for sample in samples] for name, own in values.items()}
    return {"sample": samples} | columns


def _characteristics(
    described: list[list[str]], channel: int, n_samples: int
) -> dict[str, list[str]]:
    """Samples list their characteristics in any order, so each cell names its own field."""
    fields: dict[str, list[str]] = defaultdict(lambda: [""] * n_samples)
    for heading, *cells in described:
        if heading.startswith("!Sample_characteristics") and heading.endswith("2") == (
            channel == 2
        ):
            for sample, cell in enumerate(cells):
                key, colon, value = map(str.strip, cell.partition(":"))
                name, number = key, 1
                # A sample may give one name twice, as for two treatments.
                while colon and fields[name][sample] not in ("", value):
                    number += 1
                    name = f"{key} ({number})"
                if colon:
                    fields[name][sample] = value
    return dict(fields)


def soft_platforms(data: bytes) -> dict[str, bytes]:
    """Each platform's table in a SOFT or .annot file, by its accession."""
    tables: dict[str, bytes] = {}
    name, start = "", None
    # A line end stands for each `^`, which would make the search many times slower.
    for line in _SOFT_LINE.finditer(b"\n" + data + b"\n!platform_table_end"):
        if line["name"]:
            name = line["name"].decode("ascii", "replace")
        elif line["begin"]:
            start = line.end()
        elif start is not None:
            tables[name or f"platform {len(tables) + 1}"] = data[start : line.start()]
            name, start = "", None
    return {name: table for name, table in tables.items() if table.strip()}


def read_cls(grid: Grid, log: Log) -> tuple[list[str], list[str]] | None:
    """A CLS file's label for each sample, and its classes in their declared order."""
    if len(grid.rows) < 3 or not grid.rows[1].startswith("#"):
        return None
    first, second, *rest = (row.replace(CELL, " ").split() for row in grid.rows[:20_000])
    labels = [label for row in rest for label in row]
    if first == ["#numeric"]:
        if any(label.startswith("#") for label in labels):
            raise PKBError(f"{log.file} holds several numeric profiles. Keep only one.")
        return labels, []
    if len(first) != 3 or not all(size.isdecimal() and len(size) < 12 for size in first):
        return None
    if len(labels) != int(first[0]):
        raise PKBError(
            f"{log.file}: line 1 announces {first[0]} samples, but {len(labels)} labels follow. "
            "Give one label for each sample."
        )
    classes, used = " ".join(second).lstrip("#").split(), list(dict.fromkeys(labels))
    if set(used) <= set(classes):
        return labels, classes
    if len(used) > len(classes):
        raise PKBError(
            f"{log.file}: line 2 names {len(classes)} classes, but the labels have {len(used)} "
            f"({examples(used)}). Name every class on line 2."
        )
    codes = [str(code) for code in range(len(classes))]
    if not set(used) <= set(codes):
        codes = sorted(used) if all(map(is_number, used)) else used
    names = dict(zip(codes, classes, strict=False))
    log.add(
        "info" if codes[: len(used)] == used else "warning",
        "The labels were given the class names of line 2.",
        (f"{code} = {name}" for code, name in names.items()),
    )
    return [names[label] for label in labels], classes
