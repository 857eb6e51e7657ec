"""Names from users' files, made readable and kept inert wherever they are written."""

import csv
import html
import io
import re
import textwrap
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

# Between the names of identical gene sets that were merged into one.
MERGED_NAMES = " | "
_REPR_WIDTH = 240

_LIBRARY_PREFIXES = {
    "HALLMARK": "Hallmark",
    "KEGG": "KEGG",
    "REACTOME": "Reactome",
    "BIOCARTA": "BioCarta",
    "WP": "WikiPathways",
    "PID": "PID",
    **dict.fromkeys(("GO", "GOBP", "GOCC", "GOMF"), "GO"),
}
# In a name written in capitals, words of up to three letters are abbreviations, except these.
_SHORT_WORDS = (
    "an and arm as at bud by de dry ear egg end eye fat for gap gas gut in ion is its key leg "
    "low new non not of off on one or out pre pro red rod sex tag the to two up use via vs"
)
_LONG_ABBREVIATIONS = (
    "AMPA AMPK ARVC BRAF CREB EGFR EPHA EPHB ERBB FGFR GABA GPCR IRAK KRAS MAPK MAPKS MTOR NADH "
    "NADPH NCAM NFAT NFKB NMDA NOTCH NTRK PDGF PDGFR PPAR PPARA PTEN RHOA RUNX SMAD SNARE STAT "
    "SUMO TGFB TNFA TNFR TRAF TRAIL VEGF VEGFA VEGFR ADAM AURKA AXIN CAMK CAMKK CENPA COPI COPII "
    "DARPP DREAM DSCAM ERQC ESCRT FADD FASL FCERI FLIP FOXO GPVI IFNA IFNG IKBA LIPC MASTL MMEJ "
    "MRAS NADE NANOG NCOR NHEJ NIMA NOXA NRAGE NRCAM NRIF NUMA PCNA PDGFRA PERK PIWI POLB POLH "
    "POLK PUMA RHOB RHOBTB RHOC RHOD RHOF RHOG RHOH RHOJ RHOQ RHOU RHOV ROBO RORA SAHF SARS SASP "
    "SDSA SLIT SMAC SPRY SREBF SREBP TRIF TRKA VENTX VIII XIAP"
)
_MIXED_CASE = (
    "mRNA tRNA rRNA miRNA ncRNA snRNA siRNA GTPase GTPases ATPase CAMs CoA IgA Wnt Golgi p53 "
    "mTORC1 mRNAs RNAs piRNA ATPases BBSome CaMKII CaMKIV ChREBP DUBs eIFs eNOS ERKs GEFs HATs "
    "HDACs IFNs IGFBPs IKKs IQGAPs NMDARs PAKs PIPs RABs ROBOs ROCKs SLITs SMADs TNFs TRiC uPAR "
    "WASPs WAVEs Fanconi Schwann"
)
_SPELLINGS = {
    word.upper(): word for word in f"{_SHORT_WORDS} {_LONG_ABBREVIATIONS} {_MIXED_CASE}".split()
}
_FORMULA_STARTS = ("=", "+", "-", "@")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")


def readable_name(pathway: str) -> str:
    """HALLMARK_DNA_REPAIR becomes 'DNA repair'. The result still needs escaping."""
    if MERGED_NAMES in pathway:
        return MERGED_NAMES.join(map(readable_name, pathway.split(MERGED_NAMES)))
    prefix, _, rest = pathway.partition("_")
    name = rest if rest and prefix in _LIBRARY_PREFIXES else pathway
    if "_" in pathway and name.isupper():
        words = [_spell(word) for word in name.replace("_", " ").split()]
        if words[0].isalpha() and words[0].islower():
            words[0] = words[0].capitalize()
        return " ".join(words)
    return name.replace("_", " ").strip() or pathway


def readable_names(pathways: Iterable[str]) -> dict[str, str]:
    """Readable names that stay distinct, as an axis or a menu needs them."""
    names = {pathway: readable_name(pathway) for pathway in pathways}
    uses = Counter(names.values())
    for pathway, name in names.items():
        library = _LIBRARY_PREFIXES.get(pathway.partition("_")[0])
        if uses[name] > 1 and library:
            names[pathway] = f"{name} ({library})"
    uses = Counter(names.values())
    return {pathway: name if uses[name] == 1 else pathway for pathway, name in names.items()}


def _spell(word: str) -> str:
    if word in _SPELLINGS:
        return _SPELLINGS[word]
    is_word = len(word) > 3 and not re.search(r"\d", word) and re.search("[AEIOUY]", word)
    return word.lower() if is_word else word


def escape_markdown(text: object) -> str:
    """For Streamlit's labels, options, captions and alerts, which all render Markdown."""
    line = " ".join(str(text).split())
    # Bare addresses and :shortcodes: are found after escapes are undone, so break them up.
    line = re.sub(r"(?i)(?<=:)(?=\S)|(?<=www)(?=\.)|(?<=\S)(?=@)", "\u200b", line)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", line)


def escape_label(text: object, width: int | None = None, max_lines: int = 3) -> str:
    """For Plotly, which interprets tags and %{fields}. `width` wraps at that many characters."""
    lines = [str(text)]
    if width:
        lines = textwrap.wrap(str(text), width, max_lines=max_lines, placeholder=" …")
    return "<br>".join(html.escape(line, quote=False).replace("%{", "%&#123;") for line in lines)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """CSV in which no cell is a spreadsheet formula. A named index becomes the first column."""
    table = table.reset_index(drop=not any(table.index.names), allow_duplicates=True)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            table.isetitem(position, table.iloc[:, position].astype(object).map(_inert_cell))
    text = table.rename(columns=_inert_cell).to_csv(index=False, lineterminator="\r\n")
    # Excel takes a file for UTF-8 only if it starts with the byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _inert_cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return value if _PLAIN_NUMBER.fullmatch(value) else f"'{value}"
    return value


def split_list(text: str) -> tuple[str, ...]:
    """`A,B`, with CSV quoting for names that hold a comma."""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return tuple(cell.strip() for cell in cells if cell.strip())


def join_list(values: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(values)
    return line.getvalue()


def join_words(words: Iterable[str]) -> str:
    """'A, B and C'."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def paragraphs(text: str) -> list[str]:
    """The parts of a text that blank lines separate."""
    return [part.strip() for part in text.split("\n\n") if part.strip()]


def minus_signs(figures: str) -> str:
    """For display: a hyphen before a number is easy to miss from the back of a room."""
    return re.sub(r"(?<!\w)-(?=\d)", "−", figures)


def count_of(number: int, noun: str) -> str:
    """'1 gene', '1,544 genes'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_p(p: float) -> str:
    return f"p = {p:.2g}" if p >= 1e-4 else "p < 0.0001"


def duration(seconds: float) -> str:
    """A time as one would say it."""
    if seconds < 90:
        return count_of(max(1, round(seconds)), "second")
    if seconds < 90 * 60:
        return count_of(round(seconds / 60), "minute")
    return count_of(round(seconds / 3600), "hour")


def short_repr(thing: object, *facts: str) -> str:
    """`<Dataset: 128 samples; 50 pathways>`, in place of a dataclass's every number."""
    text = "; ".join(fact.removesuffix(".") for fact in facts if fact)
    return f"<{type(thing).__name__}: {textwrap.shorten(text, _REPR_WIDTH, placeholder=' ...')}>"
