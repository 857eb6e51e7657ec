from dataclasses import replace

import numpy as np

import pkb
from pkb.analysis.enrichment.task import enrichment_tables
from pkb.plots.classes import map_bands, map_chart
from pkb.wording.class_summary import shown_themes, summarise_classes
from tests.several_classes import QUICK, class_study


def compared(study):
    return pkb.Comparisons(study, pkb.fit(study, replace(QUICK, test_fraction=0)))


def test_the_map_parts_what_is_shared_from_what_is_one_class_s_own():
    comparisons = compared(class_study(reference="beta"))
    table = shown_themes(comparisons)
    found = table[table["standing"].isin(["specific", "associated"])]
    assert found[["pathway", "comparison", "direction"]].to_numpy().tolist() == [
        ["set11", "alpha", "down"],
        ["set11", "gamma", "down"],
        ["set0", "alpha", "up"],
        ["set2", "gamma", "up"],
    ]
    assert map_bands(table) == [("Shared", 0, 1), ("In one", 1, 2)]


def test_noise_gives_no_map_and_says_so():
    comparisons = compared(class_study(shift=0))
    assert map_chart(comparisons) is None
    assert summarise_classes(comparisons, "noise").title == "No pathway finding in any comparison"


def test_a_finding_must_pass_the_joint_fdr():
    own = compared(class_study()).explanations["alpha"]
    assert own.findings[0] == "set0"
    tables = enrichment_tables(own.dataset)
    stored = {"enrichment": tables | {"pathways": tables["pathways"].assign(evidence_fdr=0.06)}}
    alone = pkb.Explanation(replace(own.dataset, whole=None), own.fit, stored.get)
    assert alone.standings.at["set0", "standing"] == "specific"
    assert pkb.Explanation(own.dataset, own.fit, stored.get).findings == []


def test_the_classifier_takes_several_classes():
    study, new = class_study(), class_study(seed=1)
    model = pkb.PKBClassifier(study.pathways, kernel="linear", max_iterations=10)
    model.fit(study.expression, study.classes.astype(str))
    chances = model.predict_proba(new.expression)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert list(model.classes_[chances.argmax(axis=1)]) == list(model.predict(new.expression))
    assert model.score(new.expression, new.classes.astype(str)) > 0.9
    assert model.pathway_weights_["beta"].idxmax() == "set1"
