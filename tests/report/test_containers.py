"""What strict programs ask of the files themselves. It runs with the oldest libraries too."""

import io
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from pkb.report.deck.canvas import BODY, Canvas, new_deck
from pkb.report.deck.charts import bar_chart
from pkb.report.workbook import columns_of
from pkb.spreadsheet import spreadsheet_bytes

NAMES = ["<r>a & b</r>", "<r><t>x</t></r>"]


@pytest.fixture(scope="module")
def deck():
    deck, file = new_deck("Run"), io.BytesIO()
    bar_chart(Canvas(deck, "Title", "Caption", "Notes"), BODY, NAMES, [1, 2], ["#000000"] * 2, "x")
    deck.save(file)
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def first_column(content):
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0)
    return [row[0] for row in sheet.to_python(skip_empty_area=False)[1:]]


def test_the_deck_declares_its_notes_master_and_no_false_shape(deck):
    root = ElementTree.fromstring(deck["ppt/presentation.xml"])
    order = [child.tag.partition("}")[2] for child in root]
    assert order[:4] == ["sldMasterIdLst", "notesMasterIdLst", "sldIdLst", "sldSz"]
    links = ElementTree.fromstring(deck["ppt/_rels/presentation.xml.rels"])
    masters = [link.get("Id") for link in links if link.get("Type").endswith("/notesMaster")]
    assert [link for master in root[1] for link in master.attrib.values()] == masters != []
    assert root[3].attrib == {"cx": "12192000", "cy": "6858000"}
    assert not [name for name in deck if "printerSettings" in name]


def test_names_like_xml_stay_text_in_a_charts_workbook(deck):
    (book,) = (content for name, content in deck.items() if name.endswith(".xlsx"))
    assert first_column(book) == NAMES


def test_names_like_xml_stay_text_in_the_workbook():
    book = spreadsheet_bytes({"Names": columns_of(pd.DataFrame({"name": NAMES}))})
    assert first_column(book) == NAMES
