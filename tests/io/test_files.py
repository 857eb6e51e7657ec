"""Containers, framing and limits: each bad file gets a message that names its trouble."""

import bz2
import gzip
import io
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
import xlsxwriter

from pkb.errors import PKBError
from pkb.io import AmbiguityError, ReadOptions, read_dataset
from pkb.io.expression import loading
from pkb.io.files import limits
from pkb.io.files.cells import to_number
from pkb.io.files.contents import table_names
from pkb.io.templates import make_templates
from tests.io.cohort import (
    CLINICAL,
    LOG,
    SURVIVAL,
    cells,
    gmt,
    noted,
    read,
    source,
    text,
    workbook,
    zipped,
)

TEXT = text(LOG.round(2))
TYPO = LOG.astype(object)
TYPO.loc["P-7", "CDK2"] = "12.o5"
BAD_EXPRESSION = {
    "is empty": b"\xef\xbb\xbf\n",
    "is a PDF": b"%PDF-1.7",
    "is packed by zstd": b"(\xb5/\xfd\0\0",
    "is an R data file saved with ascii": "A\n3\n262658\n",
    "is not a text file": bytes(range(256)),
    "damaged, cut short": gzip.compress(TEXT.encode())[:-40],
    "holds 2 files": zipped({"a.csv": TEXT, "b.csv": TEXT}),
    "no rows of data": TEXT.splitlines()[0],
    "single column .*list of names": "Gene\nTP53 (7157)\nEGFR (1956)\n",
    "has no header": text(LOG.T, header=False),
    r"line 8 \('P-7'\), column 'CDK2': '12.o5' is not a number": text(TYPO),
    "line 43: the row 'P-42' has .* cut short": TEXT[:-30],
    "line 3: the row 'P-2' has 22 cells but the header": TEXT.replace("P-2,", "P-2,1,"),
    "GEO series matrix whose expression table is empty": '!Series_title\t"x"\n'
    '!series_matrix_table_begin\n"ID_REF"\t"GSM1"\n!series_matrix_table_end\n',
    "announces 1 genes and 3 samples": "#1.2\n1\t3\nName\tDescription\tA\tB\nTP53\tna\t1\t2\n",
}


@pytest.mark.parametrize("message", BAD_EXPRESSION)
def test_a_bad_file_is_named_with_its_trouble(message):
    with pytest.raises(PKBError, match=f"^expression.txt.*{message}"):
        read(BAD_EXPRESSION[message])


def test_an_absent_file_or_library_is_named(tmp_path):
    with pytest.raises(PKBError, match=r"absent\.csv cannot be opened"):
        read_dataset(tmp_path / "absent.csv", source(SURVIVAL), "hallmark")
    with pytest.raises(PKBError, match=r"kegg is neither a file nor .* hallmark"):
        read_dataset(source(LOG), source(SURVIVAL), "kegg")


@pytest.mark.parametrize(
    ("cell", "decimal", "number"),
    [
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("1.234", ",", 1234),
        ("0,234", ".", 0.234),
        ("1.234,5", ".", 1234.5),
        ("1 234,5", ",", 1234.5),
        ("1,234,567", ",", 1234567),
        (" −1,5E-3", ",", -0.0015),
        ("1_000", ".", None),
        ("1.2.3", ".", None),
    ],
)
def test_numbers_in_any_spelling(cell, decimal, number):
    assert to_number(cell, decimal) == number


def test_numbers_that_read_two_ways_are_reported():
    days = np.arange(1, 43) * 97
    dataset = read(outcome=SURVIVAL.assign(time=[f"{day:,}" for day in days]))
    np.testing.assert_array_equal(dataset.outcome.values, days)
    assert any("1,067 can be read in two ways" in note.message for note in dataset.report)


def test_quoted_line_breaks_and_stray_quotation_marks_keep_their_rows():
    notes = text(CLINICAL.assign(note=["two\nlines, quoted"] + ["x"] * 41))
    notes = notes.replace(",x\n", ',5" wide\n', 2).replace(",x\n", ',"open\n', 1)
    clinical = read(clinical=notes, covariates=["age", "note"]).clinical
    assert list(clinical["note"][:5]) == ["two lines, quoted", '5" wide', '5" wide', "open", "x"]


def test_sheets_are_found_by_name_or_asked_about():
    book = workbook(Clinical=cells(CLINICAL), Survival=cells(SURVIVAL), Expression=cells(LOG))
    assert read(book, book, clinical=book).clinical.shape == (42, 2)
    book = workbook(A=cells(LOG + 1), B=cells(LOG))
    with pytest.raises(AmbiguityError, match="--sheet expression=NAME") as raised:
        read(book)
    assert raised.value.choices == ("A", "B")
    np.testing.assert_allclose(read(book, sheet={"expression": "B"}).expression[LOG.columns], LOG)


def test_skipped_lines_are_listed():
    assert noted(read("Table 1\n# v2\n" + TEXT).report, "skipped") == [
        "line 1: Table 1",
        "line 2: # v2",
    ]


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data})])
def test_a_compressed_file_over_the_limit_is_refused_without_being_held(monkeypatch, pack):
    packed = pack(b"1," * 2**25)
    monkeypatch.setattr(limits, "MAX_BYTES", 2**26 - 1)
    tracemalloc.start()
    with pytest.raises(PKBError, match="more than the limit"):
        read(packed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**25


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_SAMPLES", 41, "42 samples, and the limit is 41"),
        ("MAX_GENES", 41, "42 genes or samples, and the limit is 41"),
        ("MAX_SETS", 2, "3 gene sets, and the limit is 2"),
    ],
)
def test_limits(monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(PKBError, match=message):
        read()


def test_what_would_not_fit_in_memory_is_refused(monkeypatch):
    diagonal = workbook(A=[[None] * row + ["x"] for row in range(1000)])
    monkeypatch.setattr(limits.psutil, "virtual_memory", lambda: SimpleNamespace(available=2**26))
    with pytest.raises(PKBError, match=r"needs about 0\.1 GB of memory, and 0\.1 GB is free"):
        read(diagonal)


def with_far_cell(place, value):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, table in (("Expression", LOG), ("Survival", SURVIVAL)):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells(table)):
                sheet.write_row(number, 0, row)
        book.worksheets()[0].write(place, value, book.add_format({"bold": True}))
    return file.getvalue()


@pytest.mark.parametrize("place", ["XFD1048576", "XFD1", "A1048576"])
def test_a_cell_that_is_only_formatted_costs_nothing(monkeypatch, place):
    monkeypatch.setattr(limits.psutil, "virtual_memory", lambda: SimpleNamespace(available=2**24))
    np.testing.assert_allclose(read(with_far_cell(place, None)).expression[LOG.columns], LOG)


@pytest.mark.parametrize("place", ["A1048576", "XFD300", "AB500000"])
def test_a_far_off_value_is_named_and_spoils_only_its_own_sheet(place):
    book = with_far_cell(place, "x")
    with pytest.raises(PKBError, match=f"sheet 'Expression': the cell {place} holds a value far"):
        read(book)
    assert len(read(outcome=book).outcome) == len(SURVIVAL)


def test_a_far_off_value_in_an_open_document_is_named():
    value = '<table:table-cell office:value-type="float" office:value="1"/>'
    rows = (
        f"<table:table-row>{value * 9}</table:table-row>"
        '<table:table-row table:number-rows-repeated="999998"><table:table-cell/></table:table-row>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="2"/>{value}'
    )
    book = zipped({"content.xml": f'<table:table table:name="Data">{rows}'})
    with pytest.raises(PKBError, match="sheet 'Data': the cell C1000000 holds a value far below"):
        read(book)


def test_a_packed_workbook_offers_its_sheets():
    book = gzip.compress(workbook(A=cells(LOG), B=cells(LOG)))
    assert table_names(source(book), "expression") == ["A", "B"]


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_of_any_level(level):
    assert read(bz2.compress(TEXT.encode(), level)).expression.equals(read(TEXT).expression)


def test_a_source_is_parsed_once_whatever_the_options(monkeypatch):
    calls, parse = [], loading.parse_matrix
    monkeypatch.setattr(loading, "parse_matrix", lambda *given: calls.append(1) or parse(*given))
    files = source("Title\n" + TEXT), source(SURVIVAL), source(gmt())
    linear = read_dataset(*files, options=ReadOptions(scale="linear"))
    again = read_dataset(*files, options=ReadOptions(min_genes=6))
    assert len(calls) == 1
    np.testing.assert_allclose(linear.expression, np.log2(again.expression + 1))
    assert noted(again.report, "skipped") == ["line 1: Title"]


@pytest.mark.parametrize(
    ("name", "kind"),
    [("survival", "survival"), ("classes", "binary"), ("measurement", "continuous")],
)
def test_the_templates_make_a_cohort(name, kind):
    files = {name: template.data for name, template in make_templates().items()}
    names = "expression.csv", f"outcome_{name}.csv", "gene_sets.gmt", "clinical.csv"
    dataset = read(*(files[name] for name in names))
    assert (dataset.outcome.kind, len(dataset.pathways), dataset.clinical.shape) == (
        kind,
        2,
        (24, 2),
    )
