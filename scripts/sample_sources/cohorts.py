"""The demos' cohorts."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import rdata

from sample_sources.packages import R_LIBRARY, read_pickled_table, write

ER_STATUS = {"0": "ER-negative", "1": "ER-positive"}
GRADES = {"1": "grade 1 or 2", "2": "grade 1 or 2", "3": "grade 3"}
NODES = {"0": "negative", "1": "positive", "2": "positive"}
INFECTION = {"0": "healthy", "77": "influenza"}
FUSIONS = ("BCR/ABL", "ALL1/AF4", "E2A/PBX1")


def r_pairs(node: rdata.parser.RObject) -> dict[str, rdata.parser.RObject]:
    """R's linked list of tagged values, as a dict."""
    pairs = {}
    while node.value is not None:
        symbol = node.tag.referenced_object or node.tag
        pairs[symbol.value.value.decode()], node = node.value
    return pairs


def build_leukaemia(packages: Path, symbols: Mapping[str, str]) -> None:
    library = packages / R_LIBRARY
    # rdata cannot convert a whole ExpressionSet, and warns of each R class it does not know.
    with warnings.catch_warnings(action="ignore"):
        stored = rdata.parser.parse_file(library / "ALL/data/ALL.rda")
        slots = r_pairs(r_pairs(stored.object)["ALL"].attributes)
        matrix = rdata.conversion.convert(r_pairs(slots["assayData"].value.frame)["exprs"])
        patients = rdata.conversion.convert(slots["phenoData"]).data
        entrez = rdata.read_rda(library / "annotate/data/hgu95All.rda")["hgu95All"]
    probes = matrix.to_pandas()
    genes = {probe: symbols.get(str(ids[0])) for probe, ids in entrez.items()}
    expression = probes.groupby(genes).mean().rename_axis(index="gene", columns=None)
    clinical = patients[["age", "sex"]].assign(
        lineage=patients["BT"].str[0] + " cell",
        fusion=(patients["mol.biol"] == "BCR/ABL").map({True: "BCR/ABL", False: "other"}),
    )
    write("leukaemia/expression.csv.gz", expression.add_prefix("ALL").round(2).to_csv())
    write_patients("leukaemia", clinical.add_prefix("ALL", axis="index"), ["fusion"])
    has_fusion = patients["mol.biol"].isin(FUSIONS)
    subtype = patients["mol.biol"].astype(str).where(has_fusion, "other B cell")
    subtype = subtype.mask(clinical["lineage"] == "T cell", "T cell").rename("subtype")
    write("leukaemia/subtype.csv", subtype.add_prefix("ALL").to_csv(index_label="sample"))


def build_ovarian(packages: Path) -> None:
    table = read_survset(packages, "dataOvarian1")
    table.index = pd.Index([f"OV{number + 1:03}" for number in table["pid"]], name="sample")
    expression = table.filter(regex="^num_").rename(
        columns=lambda name: name.removeprefix("num_").replace("_", "-")
    )
    clinical = pd.DataFrame(
        {
            "days_to_relapse": table["time"],
            "relapse": table["event"],
            "study": "study " + table["fac_group"].astype(str),
            "residual_tumour": table["fac_debulk"].astype(int),
        }
    )
    write("ovarian/expression.csv.gz", expression.round(3).to_csv())
    write_patients("ovarian", clinical, ["days_to_relapse", "relapse"])


def build_influenza(packages: Path) -> None:
    """The volunteers who fell ill, at the two times that the package's own guide compares."""
    with warnings.catch_warnings(action="ignore"):
        study = rdata.read_rda(packages / R_LIBRARY / "qusage/data/fluExample.RData")
    samples = study["flu.meta"].astype(str).set_index("SampleID")
    samples = samples[(samples["Condition"] == "sx") & samples["Hours"].isin(INFECTION)]
    expression = study["eset.full"].to_pandas()[samples.index]
    write("influenza/expression.csv.gz", expression.round(2).to_csv(index_label="gene"))
    columns = {"infection": samples["Hours"].map(INFECTION), "volunteer": samples["Subject"]}
    write_patients("influenza", pd.DataFrame(columns), ["infection"])


def write_patients(cohort: str, patients: pd.DataFrame, outcome: list[str]) -> None:
    write(f"{cohort}/outcome.csv", patients[outcome].to_csv(index_label="sample"))
    write(f"{cohort}/clinical.csv", patients.drop(columns=outcome).to_csv(index_label="sample"))


def read_survset(packages: Path, name: str) -> pd.DataFrame:
    return read_pickled_table(packages / f"SurvSet/resources/pickles/{name}.pickle")


def write_series(series: str, table: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> None:
    """A GEO series of SurvSet: its genes, and tables about its patients."""
    genes = table.filter(regex="^num_HS_").rename(
        columns=lambda name: name.removeprefix("num_HS_").replace("_", "-")
    )
    # Adding zero turns -0.0 into 0.0.
    write(f"{series}/expression.csv.gz", (genes.T.round(2) + 0).to_csv(index_label="gene"))
    for name, columns in tables.items():
        write(f"{series}/{name}.csv", columns.loc[table.index].to_csv(index_label="sample"))


def describe_tumours(table: pd.DataFrame, er: str, size: str) -> dict[str, pd.DataFrame]:
    """In the same words for both series, so that a model of one can score the other."""
    text = table.filter(regex="^fac_").astype(str)
    clinical = {
        "age": table["num_age"].astype(int),
        "lymph_nodes": text["fac_node_status"].map(NODES),
        "tumour_stage": pd.to_numeric(text[size], errors="coerce").astype("Int64"),
    }
    return {
        "outcome": text[er].map(ER_STATUS).to_frame("ER status"),
        "grade": text["fac_grade"].map(GRADES).to_frame("Tumour grade"),
        "clinical": pd.DataFrame(clinical),
    }


def with_both_outcomes(table: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return table[tables["outcome"].join(tables["grade"]).notna().all(axis=1)]


def overall_survival(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"os_months": table["time"].round(2), "died": table["event"].astype(int)})


def build_breast_cancer(packages: Path) -> None:
    hu, bild, sorlie = (
        read_survset(packages, name).set_index("pid") for name in ("gse1992", "gse3143", "gse4335")
    )
    tables = describe_tumours(hu, "fac_er_positive", "fac_size")
    write_series("gse1992", with_both_outcomes(hu, tables), tables)

    level = bild["num_erlev"].astype(int)
    status = level.clip(upper=1).astype(str).map(ER_STATUS)
    tables = {
        "outcome": overall_survival(bild),
        "er_level": level.to_frame("ER level"),
        "clinical": status.to_frame("ER status"),
    }
    write_series("gse3143", bild, tables)

    tables = describe_tumours(sorlie, "fac_er_status", "fac_tumor_size")
    tables["survival"] = overall_survival(sorlie)
    write_series("gse4335", with_both_outcomes(sorlie, tables), tables)
