"""How tables name a sample's patient, visit and batch."""

from pkb.io.vocabulary import any_of

_ID = r"(ids?|identifier|no|nr|num|number|code|name|barcode|uuid|key|index|label|accession)"
_PERSON = (
    r"(patients?|subjects?|subj|donors?|participants?|cases?|individuals?|indiv|persons?|pat|pt|"
    r"volunteer|proband|paciente|paziente|patiente?n)"
)
_MODEL = r"(animal|mouse|rat|cell ?line|organoid|pdx|pdx model)"

PATIENT = any_of(
    rf"(\w+ ){{0,3}}{_PERSON} ?((submitter|study|trial|unique|display) )?{_ID}( \w+)?",
    rf"((bcr|unique|source|study|sample|tissue|characteristics( ch1)?) )?(?!pt$){_PERSON}( ch1)?",
    rf"{_ID} (of |du |del? )?{_PERSON}(?<!s)",
    r"u?subjid|ptid|pid|iid|mrn|upn|medical record (no|number)|patnr|eid|rid",
)
# Other names mean a patient only where each value has a few samples: `case` may be a diagnosis.
PLAIN_PATIENT = any_of(r"(patient|subject|donor|participant)( id)?")
# Whatever these name, its samples are related. They are kept together, but none is left out.
OTHER_ID = any_of(r"(\w+ ){0,2}id|pt|family|litter|(matched )?pair")
# Three cell lines are conditions of an experiment; thirty are its individuals.
MODEL_SYSTEM = any_of(rf"{_MODEL} ?{_ID}?")
# These group an experiment's samples only where each value holds more than one outcome.
BLOCK = any_of(
    rf"(block|pair(ing|ed)?|litter|(cell )?line|(experiment(al)? )?day|experiment) ?{_ID}?"
)

_BATCH = r"batch|study|cohort|data ?set|series|cent(er|re)|site|institut(e|ion)|hospital|clinic"
_RUN = r"plate|platform|flow ?cell|lab|laboratory|project|trial|gse"
_OF = (
    r"(clinical|study|trial|source|tissue source|recruit\w*|enrol\w*|collection|sequencing|seq|"
    r"rna|rna ?seq|library|extraction|processing|array|scan|hybridi[sz]ation|experimental|geo|"
    r"medical|treating|project|characteristics)"
)
# From the likeliest source of technical differences to the least.
BATCH = (
    any_of(rf"(\w+ ){{0,2}}batch ?{_ID}?( ch1)?"),
    any_of(rf"({_OF} )?({_BATCH}) ?{_ID}?( ch1)?", "tss"),
    any_of(rf"({_OF} )?({_RUN}) ?{_ID}?( ch1)?", rf"(sequencing|seq) run ?{_ID}?"),
)


def is_batch(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in BATCH)


# A column named `site` may hold these instead of hospitals.
BODY_SITE = any_of(
    r"liver|lung|brain|bone|skin|breast|colon|rectum|lymph\w*|node|blood|marrow|stomach|ovary",
    r"kidney|oral|tongue|larynx|\w*pharynx|head|neck|trunk|limb|extremit\w*|left|right|primary",
    r"metasta\w*|proximal|distal|upper|lower|ileum|sigmoid|c[a]?ecum|omentum|periton\w*|tumou?r",
)

# What an experiment's other conditions are compared with.
REFERENCE = any_of(
    r"hc|hv|hd|nc|cn|ctr|con|cntl|nat|ut",
    r"wt|wild ?type|parental|na[iï]ve|vehicle|veh|dmso|pbs|saline|placebo|sham|mock|none",
    r"(un|non ?)(treated|stim\w*|infected|affected|exposed|induced)|normoxi[ac]|resting|benign",
    r"(s[ih]|sg)? ?(scr|scrambled?|nt|ntc|nc|ctrl|control)|empty vector|base ?line|pre|before",
)
NORMAL = any_of(
    r"normal|norm|healthy|adjacent|adj|nat|benign|uninvolved|unaffected|germline|paracancer\w*",
    r"(non|para|peri) ?(tumou?r\w*|malignant|cancer\w*|neoplastic|lesional)",
)
TUMOUR = any_of(r"t|tp|(\w+ )?(tumou?r|cancer|carcinoma)( \w+)?")
# These mean normal tissue only beside a tumour.
NOT_TUMOUR = any_of(r"n|nt|control|ctrl")
TISSUE = any_of(r"tissue|tumou?r|normal|type")
CENTRE = any_of(r"hospital|cent(er|re)|clinic|institut\w+|site|study|cohort")
SEX = any_of(r"(\w+ )?(sex|gender)( ch1)?")
AGE = any_of(r"(\w+ )?age( \w+){0,3}")
REPLICATE = any_of(rf"((bio|tech)\w* )?rep(licate)?s? ?{_ID}?|lane|well")

VISIT = any_of(
    r"a?visit\w*|time ?points?|tp|timing|pre ?(or |vs )?(on|post)|(biopsy|sampl\w+|collection) "
    r"(time|day|week)|treatment (status|phase|state)|cycle|occasion|zeitpunkt"
)
FIRST_VISIT = any_of(
    r"pre|pre ?(treat\w*|tx|rx|therapy|dose|op\w*|chemo\w*|nac|vac\w*)|base ?line|bl|bsl",
    r"screen\w*|before|prior|naive|untreated|initial|diagnos\w*|dx|primary|enrol\w*|admission",
    r"c1 ?d1|cycle 1 day 1|(t|d|w|wk|m|day|week|month|hour|h) ?0+|0+ ?(h|d|w|days?|weeks?)",
)
LATER_VISIT = any_of(
    r"on|post|(on|post) ?(treat\w*|tx|rx|therapy|dose|op\w*|chemo\w*|nac|vac\w*)|after|during",
    r"edt|eot|end|treated|follow ?up|fu|progress\w*|prog|relapse\w*|recurr\w*|metasta\w*",
    r"resistan\w*|residual|autopsy|c\d+ ?d\d+|(d|w|wk|day|week|month|cycle) ?0*[1-9]\d*",
)
DAYS_IN = {"h": 1 / 24, "d": 1, "w": 7, "c": 21, "m": 30.4, "y": 365.25}
# Of doses and times, in lower case: days, moles a litre and grams.
UNITS = {
    name: size
    for names, size in {
        "sec secs": 1 / 86400,
        "min mins minute minutes": 1 / 1440,
        "h hr hrs hour hours hpi": 1 / 24,
        "d day days dpi": 1,
        "w wk wks week weeks": 7,
        "mo month months": 30.4,
        "y yr yrs year years": 365.25,
        "pm pg": 1e-12,
        "nm ng": 1e-9,
        "um ug μm μg": 1e-6,
        "mm mg": 1e-3,
    }.items()
    for name in names.split()
}
