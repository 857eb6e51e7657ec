"""Olink's wide sheet and SomaScan's ADAT: rows that describe each assay, above a row a sample."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pkb.errors import PKBError
from pkb.io.expression.other_ids.tables import protein_gene
from pkb.io.files.cells import plain_name
from pkb.io.files.rows import CELL, Grid, split
from pkb.io.files.table import Table, fit_rows
from pkb.io.report import Log
from pkb.io.vocabulary import expression as words

_OLINK_HEAD = 12
_ADAT_HEAD = 1000


@dataclass(frozen=True)
class Panel:
    """`table` has a column of sample ids, and then one for each protein, named by its gene."""

    format: str
    table: Table
    scale: str | None


def read_panel(grid: Grid, log: Log) -> Panel | None:
    starts = [row[:40].partition(CELL)[0].strip() for row in grid.rows[:_ADAT_HEAD]]
    if "^TABLE_BEGIN" in starts:
        return _read_adat(grid, starts.index("^TABLE_BEGIN") + 1, log)
    names = [plain_name(name).replace(" ", "") for name in starts[:_OLINK_HEAD]]
    return _read_olink(grid, names, log) if {"assay", "olinkid"} <= set(names) else None


def _read_olink(grid: Grid, names: list[str], log: Log) -> Panel:
    about = dict(zip(names, map(split, grid.rows), strict=False))
    assays = dict(enumerate(about["assay"]))
    accessions = dict(enumerate(about.get("uniprotid") or about.get("uniprot") or ()))
    columns = [i for i, code in enumerate(about["olinkid"]) if i and code and assays.get(i)]
    columns = [i for i in columns if not re.search(words.OLINK_CONTROL, assays[i], re.I)]
    # Olink's own names are not symbols: its TF is tissue factor, F3.
    genes = {i: gene for i in columns if (gene := protein_gene(accessions.get(i, "")))}
    genes = genes if 2 * len(genes) > len(columns) else {}
    renamed = (f"{assays[i]} → {gene}" for i, gene in genes.items() if gene != assays[i])
    log.add_list("repair", "Assays were named by their UniProt accessions", renamed)
    others = (name for i, name in assays.items() if i and name and i not in set(columns))
    log.add_list("repair", "Controls and quality columns were left out", others)
    labels = {i: row.partition(CELL)[0] for i, row in enumerate(grid.rows)}
    below = range(names.index("olinkid") + 1, len(grid.rows))
    aside = [i for i in below if re.fullmatch(words.OLINK_ROW, plain_name(labels[i]))]
    log.add_list("repair", "Rows about the assays are not samples", (labels[i] for i in aside))
    rows = [i for i in below if i not in aside]
    table = _table(grid, rows, 0, {i: genes.get(i, assays[i]) for i in columns}, log)
    return Panel("Olink", table, None)


def _read_adat(grid: Grid, start: int, log: Log) -> Panel:
    top = next((i for i in range(start, len(grid.rows)) if grid.rows[i][0] != CELL), start)
    described = [split(row) for row in grid.rows[start:top]]
    corner = next((i for i, cell in enumerate(described[0]) if cell), 0) if described else 0
    about = {"".join(row[corner : corner + 1]): dict(enumerate(row)) for row in described}
    fields = split(grid.rows[top]) if described else []
    symbols = about.get("EntrezGeneSymbol") or about.get("UniProt")
    if not symbols or "SampleId" not in fields:
        raise PKBError(
            f"{log.file} is a SomaScan ADAT file that lacks EntrezGeneSymbol or SampleId. Export "
            "a table of samples by gene symbols, with SomaDataIO for instance."
        )
    genes, others = {}, []
    for i in range(corner + 1, len(described[0])):
        kind, species = (about.get(row, {}).get(i, "").lower() for row in ("Type", "Organism"))
        if symbols.get(i) and kind in ("", "protein") and species in ("", "human"):
            genes[i] = re.sub(r"[|, ]+", ";", symbols[i])
        elif described[0][i]:
            others.append(described[0][i])
    log.add_list("repair", "Controls and reagents of no human gene were left out", others)
    rows = range(top + 1, len(grid.rows))
    notes = {i: dict(zip(fields, grid.rows[i].split(CELL, corner), strict=False)) for i in rows}
    names = {i: own.get("SampleId", "") for i, own in notes.items()}
    controls = [i for i in rows if notes[i].get("SampleType") in words.ADAT_CONTROLS]
    log.add_list(
        "repair",
        "Calibrators, buffers and QC samples were left out",
        map(names.__getitem__, controls),
    )
    flagged = (names[i] for i in rows if notes[i].get("RowCheck") == "FLAG" and i not in controls)
    log.add_list("warning", "Samples that SomaScan's normalisation flagged were kept", flagged)
    table = _table(
        grid, [i for i in rows if i not in controls], fields.index("SampleId"), genes, log
    )
    return Panel("SomaScan ADAT", table, "linear")


def _table(grid: Grid, rows: Sequence[int], ids: int, genes: dict[int, str], log: Log) -> Table:
    if not (rows and genes):
        raise PKBError(f"{log.file} lists no samples or no proteins. Export it again.")
    kept, unmeasured = [], set()
    for row in rows:
        cells = split(grid.rows[row])
        own = [cells[i] for i in (ids, *genes) if i < len(cells)]
        marks = {
            x for x in own[1:] if not x[:1].isdigit() and re.fullmatch(words.NOT_MEASURED, x, re.I)
        }
        unmeasured |= marks
        kept.append(CELL.join("" if cell in marks else cell for cell in own))
    log.add_list(
        "warning", "Values that were not measured were read as missing", sorted(unmeasured)
    )
    return fit_rows(["Sample", *genes.values()], 1, kept, [grid.lines[row] for row in rows], log)
