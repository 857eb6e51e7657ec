"""The gene-set libraries that come with PKB. sample_data/README.md states their terms."""

from dataclasses import dataclass
from pathlib import Path

from pkb.resources import SAMPLE_DATA

_FOLDER = SAMPLE_DATA / "libraries"


@dataclass(frozen=True)
class Library:
    """`path` is a gzipped GMT file of human gene symbols; `reference` is the paper to cite."""

    title: str
    description: str
    path: Path
    version: str
    reference: str


LIBRARIES = {
    "hallmark": Library(
        "Hallmark",
        "50 broad, well-known processes that overlap little. Quick, and a good first choice.",
        _FOLDER / "hallmark.gmt.gz",
        "MSigDB 7.5.1",
        "Liberzon A, et al. The Molecular Signatures Database hallmark gene set collection. "
        "Cell Systems 2015;1:417–425.",
    ),
    "reactome": Library(
        "Reactome",
        "1,615 curated pathways, from single steps to whole systems. Detailed, with much overlap.",
        _FOLDER / "reactome.gmt.gz",
        "MSigDB 7.5.1",
        "Gillespie M, et al. The Reactome pathway knowledgebase 2022. "
        "Nucleic Acids Research 2022;50:D687–D692.",
    ),
    "wikipathways": Library(
        "WikiPathways",
        "746 community-curated pathways of signalling, metabolism and disease.",
        _FOLDER / "wikipathways.gmt.gz",
        "June 2022",
        "Martens M, et al. WikiPathways: connecting communities. "
        "Nucleic Acids Research 2021;49:D613–D621.",
    ),
    "go_bp": Library(
        "GO biological process",
        "676 Gene Ontology processes of 15 to 300 genes, thinned so that they overlap little.",
        _FOLDER / "go_bp.gmt.gz",
        "July 2022",
        "Ashburner M, et al. Gene Ontology: tool for the unification of biology. "
        "Nature Genetics 2000;25:25–29.",
    ),
}
