"""What portals and trial standards add to their tables."""

import re

from pkb.io.vocabulary import any_of

_ENTITY = (
    r"gdc_cases|cases?|demographics?|diagnos[ei]s|exposures?|treatments?|follow_?ups?|samples?|"
    r"project|program|tissue_source_site|family_histories|annotations|pathology_details|patient|"
    r"other_clinical_attributes|molecular_tests|clinical|admin|tcga|stage_event|\d+"
)
# These two are for names as written: GDC's `diagnoses.0.stage`, Xena's `stage.diagnoses`.
PREFIX = re.compile(
    rf"^(({_ENTITY})\.)+(?=[a-z]+_|gender|race|ethnicity|morphology)|^(paper|cgc_case|xml)_"
)
SUFFIX = re.compile(rf"((?<=[a-z])(\.({_ENTITY}))+|[:.]ch[12])$")

MARK = any_of(
    r"bcr (patient|sample) \w+|(case )?submitter id|geo accession|u?subjid|studyid|project id",
    r"patient id|sample type id|oncotree code|other patient id|form completion date|model id",
    r"dep ?map id|cosmic id|bio ?sample|days to birth",
)
CHARACTERISTICS = any_of(r"(sample )?characteristics?( ch[12])?( \d+)?")
# CDISC's time-to-event tables have a row for each patient and endpoint.
ENDPOINT_COLUMN = any_of(r"paramcd|param|parameter|endpoint|end point")
# GDC gives earlier and later cancers rows of their own.
IS_PRIMARY = "diagnosis_is_primary_disease"
OF_DIAGNOSIS = "diagnoses"
