"""The Data page's upload cards."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pkb.cohort.libraries import LIBRARIES
from pkb.errors import PKBError
from pkb.io import Source
from pkb.io.expression.scale import SCALES
from pkb.io.files.contents import table_names
from pkb.io.files.source import FileLike, as_source
from pkb.io.reader import Reading
from pkb.io.templates import make_templates
from pkb.text import count_of, escape_markdown
from pkb.ui.data.uploads import (
    bound,
    change,
    choose,
    choose_sheet,
    set_file,
    set_more_clinical,
    uploads,
)

Keep = Callable[[Source | None], None]

_FORMATS = "CSV, TSV, Excel, Parquet, .rds or .h5ad, also as .gz or .zip."
_FILES = {
    "expression": (
        "Expression",
        "Genes by samples, either way round: counts, TPM or log values. GCT files and exports "
        "from GEO, cBioPortal, Xena, DepMap, Olink and SomaScan work as they are. With a file for "
        f"each sample (HTSeq, STAR, Salmon), choose them all, or their zipped folder. {_FORMATS}",
    ),
    "outcome": (
        "Outcome",
        "Sample ids and what you want to predict: survival, a class or a measurement. Leave it "
        f"out if the outcome is in the clinical file. {_FORMATS}",
    ),
    "clinical": (
        "Clinical (optional)",
        "Sample ids and what is known without the genes, such as age or stage. PKB then shows "
        f"what the pathways add to it. {_FORMATS}",
    ),
    "gene-weights": (
        "Gene weights (optional)",
        "Two columns, gene and weight. Genes with larger weights count for more in their pathways.",
    ),
}
_LIBRARY_HELP = "The pathways that compete to predict the outcome. Choose one library or several."


def file_cards() -> dict[str, DeltaGenerator]:
    """Draws the cards, and returns each file's, to which what was read can be added."""
    columns = st.columns([10, 10, 10, 11], border=True, gap="xsmall")
    *slots, sets = (column.container(gap="xxsmall") for column in columns)
    cards = dict(zip(_FILES, slots, strict=False))
    for role, card in cards.items():
        with card:
            file_slot(role)
    with sets:
        _gene_sets()
    return cards


def annotate_cards(cards: dict[str, DeltaGenerator], reading: Reading) -> None:
    found = {}
    if reading.layout:
        n_samples, n_genes = reading.layout.values.shape
        n_samples = reading.design.n_measured or n_samples
        found["expression"] = f"{count_of(n_genes, 'gene')}, {count_of(n_samples, 'sample')}"
    if reading.scale:
        found["expression"] += f"; {SCALES[reading.scale][0]}"
    if reading.labelled:
        found["outcome"] = f"{count_of(len(reading.labelled.samples), 'sample')} matched"
    if reading.offer is not None and reading.covariates is not None:
        offered = count_of(reading.offer.columns.shape[1], "covariate")
        found["clinical"] = f"{reading.covariates.shape[1]} of {offered} used"
    for role in found.keys() & uploads().files.keys():
        cards[role].caption(found[role])


def file_slot(role: str) -> None:
    label, help = _FILES[role]
    source = uploads().files.get(role)
    slot(label, role, help, source, partial(set_file, role))
    if source:
        _sheet_choice(source, role)
        if role == "clinical":
            _more_clinical()


def _more_clinical() -> None:
    more = uploads().more_clinical
    for number, source in enumerate(more):
        rest = more[:number] + more[number + 1 :]
        held_file(source, f"clinical_{number}", partial(set_more_clinical, rest))
    with st.popover("Add a table", icon=":material/add:", type="tertiary", key=f"data_{len(more)}"):
        uploader(
            "Another clinical file",
            "more_clinical",
            "Tables are joined through their id columns, as cBioPortal's patient and sample files.",
            lambda file: set_more_clinical((*uploads().more_clinical, file)),
        )


def gene_map_choice() -> None:
    def keep(source: Source | None) -> None:
        choose_sheet("gene-map", None)
        choose(gene_map=source)

    held = uploads().options.gene_map
    with st.container(width=420, gap="xxsmall"):
        gene_map_slot("gene-map", held, keep)
        if held:
            _sheet_choice(as_source(held), "gene-map")


def gene_map_slot(name: str, held: FileLike | None, keep: Keep) -> None:
    help = (
        "A table from your file's ids to genes, such as a GEO platform file as downloaded. "
        "Affymetrix U133, Illumina, UniProt and mouse ids need none."
    )
    slot("Gene map (optional)", name, help, held, keep)


def slot(label: str, name: str, help: str, held: FileLike | None, keep: Keep) -> None:
    """Room for one file. `keep` is given a new one, or None when it is removed."""
    if held is None:
        uploader(f"**{label}**", name, help, keep)
    else:
        st.markdown(f":small[**{label}**]", help=help)
        held_file(as_source(held), name, lambda: keep(None))


def uploader(label: str, name: str, help: str, keep: Callable[[Source], None]) -> None:
    # A new key empties the widget, so the kept copy is the only one.
    taken = st.session_state.setdefault("data_uploads", Counter())
    key = f"data_upload_{name}_{taken[name]}"
    takes_several = name.endswith("expression")

    def take() -> None:
        if given := st.session_state[key]:
            files = given if takes_several else [given]
            try:
                keep(as_source([Source(file.name, file.getvalue()) for file in files]))
            except PKBError as error:
                st.session_state[f"data_refusal_{name}"] = str(error)
            taken[name] += 1

    # Another rerun can cut a callback short, and Streamlit does not call it again.
    if st.file_uploader(
        label, key=key, help=help, on_change=take, accept_multiple_files=takes_several
    ):
        take()
        st.rerun()
    if refusal := st.session_state.pop(f"data_refusal_{name}", None):
        st.error(escape_markdown(refusal))


def held_file(source: Source, name: str, remove: Callable[[], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.text(source.name, width="stretch")
        st.button(
            ":material/close:",
            key=f"data_remove_{name}",
            type="tertiary",
            help="Remove this file, to upload another. Everything else stays.",
            on_click=remove,
        )


def _sheet_choice(source: Source, role: str) -> None:
    sheets, chosen = table_names(source, role), uploads().options.sheet.get(role)
    if len(sheets) > 1:
        st.selectbox(
            "Sheet",
            sheets,
            None,
            placeholder="Automatic",
            help="The worksheet that holds this table.",
            **bound(f"sheet_{role}", chosen, lambda sheet: choose_sheet(role, sheet)),
        )


def _gene_sets() -> None:
    current = uploads()
    described = [f"**{entry.title}**: {entry.description}" for entry in LIBRARIES.values()]
    st.multiselect(
        "**Gene sets**",
        LIBRARIES,
        format_func=lambda key: LIBRARIES[key].title,
        placeholder="Choose a library",
        help="\n\n".join([_LIBRARY_HELP, *described]),
        **bound("libraries", list(current.chosen_libraries), lambda x: change(libraries=tuple(x))),
    )
    for number, source in enumerate(current.set_files):
        _set_file(number, source)
    with st.popover(
        "Upload a GMT file",
        icon=":material/upload:",
        type="tertiary",
        key=f"data_own_{len(current.set_files)}",
    ):
        uploader(
            "Gene-set file",
            "pathways",
            "GMT, GMX, or two columns (set, gene), such as KEGG from MSigDB. You can add several, "
            "and combine them with the libraries.",
            lambda file: change(set_files=(*uploads().set_files, file)),
        )


def _set_file(number: int, source: Source) -> None:
    def remove() -> None:
        choose_sheet("pathways", None)
        change(set_files=tuple(file for file in uploads().set_files if file is not source))

    held_file(source, f"pathways_{number}", remove)
    if source is next((x for x in uploads().set_files if table_names(x, "pathways")[1:]), None):
        _sheet_choice(source, "pathways")


def offer_templates() -> None:
    with st.popover("Templates", icon=":material/download:"):
        st.caption("Small files with invented values. Replace them with your own.")
        for name, template in make_templates().items():
            st.download_button(
                escape_markdown(template.label),
                template.data,
                file_name=name,
                help=template.description,
                on_click="ignore",
                width="stretch",
            )
