"""The gene-set libraries that come with PKB. sample_data/README.md states their terms."""

import gzip
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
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
    "reactome_2025": Library(
        "Reactome 2025",
        "2,050 curated pathways of 5 to 1,000 genes: a later release, under Reactome's own names.",
        _FOLDER / "reactome_2025.gmt.gz",
        "January 2025",
        "Milacic M, et al. The Reactome Pathway Knowledgebase 2024. "
        "Nucleic Acids Research 2024;52:D672–D678.",
    ),
    "progeny": Library(
        "PROGENy",
        "14 footprints of signalling: the 100 genes that respond most surely to each pathway, "
        "rather than its members.",
        _FOLDER / "progeny.gmt.gz",
        "1.20.0",
        "Schubert M, et al. Perturbation-response genes reveal signaling footprints in cancer "
        "gene expression. Nature Communications 2018;9:20.",
    ),
}


@cache
def reactome_parents() -> Mapping[str, tuple[str, ...]]:
    """The pathways directly above each one, by its name in either Reactome library.

    A parent may be too large to be in the library. Top-level pathways have no entry.
    """
    with gzip.open(_FOLDER / "reactome_hierarchy.tsv.gz", "rt", encoding="utf-8") as file:
        _, *links = (line.rstrip("\n").split("\t") for line in file)
    parents = defaultdict(list)
    for pathway, parent in links:
        parents[pathway].append(parent)
        parents[_msigdb_name(pathway)].append(_msigdb_name(parent))
    return {pathway: tuple(above) for pathway, above in parents.items()}


def _msigdb_name(title: str) -> str:
    return "_".join(["REACTOME", *re.findall("[A-Z0-9]+", title.upper())])
