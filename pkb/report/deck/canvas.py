"""Text and shapes on one slide. Lengths are points, from the top left of a 960 × 540 slide."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PIL import Image
from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.shapes import MSO_CONNECTOR, MSO_SHAPE
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml.ns import qn
from pptx.util import Length, Pt

from pkb.plots.theme import INK

WIDTH, HEIGHT, MARGIN = 960, 540, 40
MUTED = "#52606d"
_TITLE_ONLY = 5
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ALIGNMENTS = {"left": PP_ALIGN.LEFT, "centre": PP_ALIGN.CENTER, "right": PP_ALIGN.RIGHT}


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def lengths(self) -> list[Length]:
        return [Pt(side) for side in self]


class Lettering(NamedTuple):
    text: str
    size: float = 14
    colour: str = INK
    bold: bool = False


BODY = Box(MARGIN, 92, WIDTH - 2 * MARGIN, 395)


def new_deck(title: str) -> Any:
    deck = Presentation()
    # The template is 4:3. Slides that the user adds should fill the wider page too.
    stretch = Pt(WIDTH) / deck.slide_width
    for layout in (*deck.slide_layouts, deck.slide_master):
        for shape in layout.placeholders:
            left, top, width, height = shape.left, shape.top, shape.width, shape.height
            shape.left, shape.width = round(stretch * left), round(stretch * width)
            shape.top, shape.height = top, height
    deck.slide_width, deck.slide_height = Pt(WIDTH), Pt(HEIGHT)
    _suit_keynote(deck)
    properties = deck.core_properties
    properties.title, properties.comments = clean(title)[:255], ""
    properties.author = properties.last_modified_by = "PKB"
    return deck


def _suit_keynote(deck: Any) -> None:
    """Mends what python-pptx leaves undone, and PowerPoint alone overlooks."""
    root = deck.element
    root.sldSz.attrib.pop("type", None)
    if root.find(qn("p:notesMasterIdLst")) is None:
        link = deck.part.relate_to(deck.notes_master.part, RELATIONSHIP_TYPE.NOTES_MASTER)
        masters = root.makeelement(qn("p:notesMasterIdLst"))
        masters.append(root.makeelement(qn("p:notesMasterId"), {qn("r:id"): link}))
        root.find(qn("p:sldMasterIdLst")).addnext(masters)
    for link, relation in list(deck.part.rels.items()):
        if relation.reltype == RELATIONSHIP_TYPE.PRINTER_SETTINGS:
            deck.part.drop_rel(link)


def clean(text: object) -> str:
    return _NOT_IN_XML.sub(" ", str(text))


def rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour.removeprefix("#"))


def tint(colour: str, strength: float) -> str:
    """As the colour looks on white at this opacity."""
    return "#" + bytes(round(255 - strength * (255 - part)) for part in rgb(colour)).hex()


class Canvas:
    """A new slide. `caption` runs along its foot, and `notes` go to the speaker."""

    def __init__(
        self, deck: Any, title: str | Sequence[Lettering], caption: str, notes: str
    ) -> None:
        self.slide = deck.slides.add_slide(deck.slide_layouts[_TITLE_ONLY])
        self.shapes = self.slide.shapes
        heading = self.shapes.title
        heading.left, heading.top, heading.width, heading.height = BODY._replace(
            top=20, height=64
        ).lengths
        if isinstance(title, str):
            title = [Lettering(title, 28 if len(title) < 62 else 20, bold=True)]
        _write(heading.text_frame, [title], "left", MSO_ANCHOR.MIDDLE)
        self.text(BODY._replace(top=495, height=36), [Lettering(caption, 13, MUTED)])
        self.slide.notes_slide.notes_text_frame.text = clean(notes)

    def text(
        self, box: Box, *lines: Sequence[Lettering], align: str = "left", middle: bool = False
    ) -> Any:
        frame = self.shapes.add_textbox(*box.lengths).text_frame
        _write(frame, lines, align, MSO_ANCHOR.MIDDLE if middle else MSO_ANCHOR.TOP)
        return frame

    def block(self, box: Box, colour: str, shape: MSO_SHAPE = MSO_SHAPE.RECTANGLE) -> Any:
        block = self.shapes.add_shape(shape, *box.lengths)
        block.fill.solid()
        block.fill.fore_color.rgb = rgb(colour)
        block.line.fill.background()
        _flatten(block)
        return block

    def disc(self, x: float, y: float, radius: float, colour: str, name: str) -> None:
        box = Box(x - radius, y - radius, 2 * radius, 2 * radius)
        self.block(box, colour, MSO_SHAPE.OVAL).name = clean(name)

    def line(self, ends: Sequence[float], colour: str, width: float) -> None:
        connector = self.shapes.add_connector(MSO_CONNECTOR.STRAIGHT, *map(Pt, ends))
        connector.line.color.rgb, connector.line.width = rgb(colour), Pt(width)
        _flatten(connector)

    def cells(self, box: Box, levels: Any, colours: Sequence[str]) -> None:
        """A picture, for they are thousands. `levels` run from 0 to 1 along `colours`."""
        stops, palette = np.linspace(0, 1, len(colours)), np.array([rgb(c) for c in colours])
        pixels = np.stack([np.interp(levels, stops, channel) for channel in palette.T], axis=-1)
        picture = Image.fromarray(np.nan_to_num(pixels, nan=255).astype(np.uint8))
        # Enlarged here, for a viewer would blur the cells into each other.
        size = picture.width * max(1, 2000 // picture.width), picture.height * 40
        file = io.BytesIO()
        picture.resize(size, Image.Resampling.NEAREST).save(file, "png")
        self.shapes.add_picture(file, *box.lengths)

    def table(self, box: Box, table: pd.DataFrame, first_width: float, size: float) -> None:
        grid = self.shapes.add_table(len(table) + 1, table.shape[1], *box.lengths).table
        for place, column in enumerate(grid.columns):
            rest = (box.width - first_width) / (table.shape[1] - 1)
            column.width = Pt(rest if place else first_width)
        for row, values in enumerate([table.columns, *table.to_numpy()]):
            for place, value in enumerate(values):
                cell = grid.cell(row, place)
                cell.fill.solid()
                cell.fill.fore_color.rgb = rgb("#ffffff" if row % 2 else "#f1f5f9")
                cell.vertical_anchor = MSO_ANCHOR.MIDDLE
                words = [[Lettering(str(value), size, bold=row == 0)]]
                _write(cell.text_frame, words, "right" if place else "left", MSO_ANCHOR.MIDDLE)


def _flatten(shape: Any) -> None:
    """Drops the template's shadow, in the one way that every viewer obeys."""
    for effect in shape._element.xpath("p:style/a:effectRef"):
        effect.set("idx", "0")


def _write(
    frame: Any, lines: Sequence[Sequence[Lettering]], align: str, anchor: MSO_ANCHOR
) -> None:
    frame.word_wrap, frame.vertical_anchor = True, anchor
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    for place, line in enumerate(lines):
        paragraph = frame.add_paragraph() if place else frame.paragraphs[0]
        paragraph.alignment = _ALIGNMENTS[align]
        for words in line:
            run = paragraph.add_run()
            run.text, run.font.size, run.font.bold = clean(words.text), Pt(words.size), words.bold
            run.font.color.rgb = rgb(words.colour)
