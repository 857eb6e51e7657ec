from pkb.wording.summary import context_line
from tests.io.cohort import read


def test_only_a_name_that_someone_gave_stands_before_the_design():
    dataset = read()
    assert dataset.name == "Survival in 42 samples"
    design = f"{dataset.design.sentence[:-1]} · 3 pathways"
    assert context_line(dataset.name, dataset, 3) == design
    assert context_line("Pilot in 42 samples", dataset, 3) == f"Pilot in 42 samples · {design}"
