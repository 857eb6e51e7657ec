"""Which clinical columns are known at baseline, and which are recorded later."""

import re

from pkb.io.vocabulary import any_of, endpoints, values

BASELINE = any_of(
    # The person
    r"age|alter|edad|sex[eo]?|gender|geschlecht|race|ethnic\w*|ancestry|bmi|weight|height",
    r"\w*menopaus\w*|smok\w*|tobacco|pack ?(years?|yrs?)|cigarettes|alcohol|diabetes|hypertension",
    r"comorbid\w*|charlson|ecog\w*|karnofsky|kps|performance|family history",
    # The disease
    r"stage|staging|stadium|figo|tnm|ann arbor|iss|(path\w*|clin\w*|ajcc) [tnm]|^[pc]?[tnm]$",
    r"grade|grading|nhg|gleason|differentiation|histolog\w*|subtype|pam ?50|lineage|fab|lauren",
    r"primary diagnosis|^diagnosis$|^disease$|(cancer|tumou?r|disease|sample|specimen) type",
    r"tumou?r (size|diameter|location|site|purity)|^size( [cm]m)?$|laterality|primary site",
    r"lymph ?nodes?|nodal|^nodes?( status| positive)?$|positive nodes|breslow|clark|ulceration",
    r"(vascular|lymph\w*|perineural) invasion|residual tumou?r|debulking|cellularity|ipi|npi",
    r"^tissue$|purity|ploidy|cirrhosis|child pugh|year of (initial pathologic )?diagnosis",
    # Markers
    r"er|pg?r|her ?2|erbb ?2|(o?estrogen|progesterone|hormone) receptor|ki ?67|pd ?l ?1|hpv|ebv",
    r"msi|mmr|microsatellite|tmb|mutations?|mutated|fusion|idh ?[12]?|mgmt|1p ?19q|mycn",
    r"kras|nras|braf|egfr|alk|tp ?53|brca ?[12]?|psa|ldh|afp|cea|ca ?125|wbc|albumin",
    # The design
    r"arm|^study$|^batch$|^site$|^cent(er|re)$|^cohort$",
    r"base ?line|pre ?treatment|at (diagnosis|dx|entry|enrol\w*|screening)|diagnosis year",
)
# About a measurement or a form, not about the patient.
CLERICAL = any_of(
    r"edition|version|system|method\w*|scale|timing|units?|text|other|notes?|comments?|code",
    r"ids?|uuid|barcode|obfuscated|performed|tested|testing|examined$|known|indicator|define\w*",
    r"initial weight|(days|months) to|count total|examined count|source|started|stopped|onset|quit",
)

# Sure signs, which no other word in the name outweighs.
FOLLOW_UP = any_of(
    endpoints.ABBREVIATIONS,
    endpoints.DEATH.pattern,
    r"surviv\w*|surv|vital|alive|relapsed?|recurr\w*|progress\w*|follow ?up|fup|lfu|cens",
    r"censor\w*|cnsr|events?|last (contact|known|seen|visit|news|alive)|(disease|event) free",
    r"new (tumou?r|neoplasm)|tumou?r status|neoplasm (cancer )?status|outcome|^time$|^status$",
    r"^time to|^fu|fu (time|stat\w*|days|months|years)|überleben\w*|rezidiv\w*|survie|suivi",
    r"supervivencia|seguimiento|form completion|autopsy",
)
_THERAPY = r"(treat\w*|therapy|tx|rx|trt|drug|study|chemo\w*|radiation|surgery|op|operative)"
LATER = any_of(
    r"respon[sd]\w*|(best|clin\w*|overall|tumou?r) resp",
    r"recist|i?r?bor\d*|orr|dcr|dcb|benefit|remission|^p ?cr|p cr|rcb|mrd|trg",
    r"regression (grade|score)|residual (cancer|disease)|yp ?[tn]|refractory|shrinkage",
    r"(percent|pct|best) change|change from|(platinum|chemo|drug) ?(sensitiv|resist)\w*",
    r"[ieg][ci] ?50|lnic ?50|^auc|aac|^sensitiv\w*|^resistan\w*|viability",
    rf"(on|off|post|after|during|end of) ?{_THERAPY}|^post (?!menopaus)\w+|eot|subsequent|salvage",
    rf"additional \w* ?{_THERAPY}|(second|third|next|2nd|3rd) line|discontinu\w*|withdr\w*",
    rf"{_THERAPY} (duration|length|end|stop|completed|success)|duration of {_THERAPY}|^dor$|^tot$",
    r"cycles|doses received|cumulative dose|toxicity|adverse|irae|complications?|readmi\w*",
    r"length of stay|discharge\w*|hospice|lost|bcr (status|free|time|days|months)|biochemical",
    r"(days|weeks|months|years|time) (to|until) (?!birth|diagnosis|initial|index)\w+",
    r"current (status|state)|platinum status",
    r"latest|final status|(first|new) metasta\w*",
)
# These undo a word of LATER: the response to an earlier treatment is known at baseline.
EARLIER = any_of(r"prior|previous|base ?line|history|pre|predicted|planned|at (diagnosis|entry)")

LATER_VALUES = any_of(
    values.HAPPENED.pattern,
    values.NOT_HAPPENED.pattern,
    r"([pc]?cr ?|pr ?|sd ?|pd ?)+|rd|dcb|ndb|(non ?)?responders?",
    r"(complete|partial) re\w+( response)?",
    r"(stable|progressive|clinical progressive) disease|with tumou?r|tumou?r free",
)
ID = any_of(r"id|no|number|index|mrn|barcode")
# What R, pandas and readr call the row names that they wrote without a heading, as written.
NAMELESS = re.compile(
    r"column \d+|X(\.\d+)?|Unnamed: \d+(\.\d+)?|\.\.\.\d+|(?i:row[ ._]?(names?)?|rn)"
)
# What DESeq2, edgeR and sequencing archives add to a sample table.
COMPUTED = any_of(
    r"size ?factors?|norm ?factors?|lib size|replaceable",
    r"bases|bytes|mbases|mbytes|spots|avg ?spot ?len|avg ?length",
)
