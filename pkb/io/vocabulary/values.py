"""What the words in an outcome's cells mean."""

from pkb.io.vocabulary import any_of

DEAD = any_of(
    r"dead|deceased|died|death|expired|dod|doc|dooc|exitus|tot|verstorben|d[ée]c[ée]d[ée]e?|mort[eo]?",
    r"fallecid[oa]|muert[oa]|overleden|(dead|died|death) (of|from|with|due to) [\w ]+",
)
ALIVE = any_of(
    r"alive|living|ned|awd|alive (with|without|no|and|at) [\w ]+|still alive|lebt|lebend|vivante?",
    r"viv[oa]|levend",
)
HAPPENED = any_of(
    DEAD.pattern,
    r"event|relapsed?|recurred|recurrence|progressed|progression|recurred progressed",
    r"failure|failed",
)
NOT_HAPPENED = any_of(
    ALIVE.pattern,
    r"censored|censor|(disease|progression|event|relapse|recurrence) ?free|lost( to follow ?up)?",
    r"(no|not|non) (event|relapsed?|recurrence|recurred|progression|progressed|dead|deceased)",
    r"no evidence of disease|ltfu?|zensiert",
)
TRUE = any_of(r"1|yes|y|true|t|wahr|ja|oui|s[ií]")
FALSE = any_of(r"0|no|n|false|f|falsch|nein|non")

PROGRESSING = any_of(r"pd|progressive disease")
RESPONDING = any_of(r"(cr ?|pr ?)+|(complete|partial) re\w+( response)?")

POSITIVE = any_of(
    TRUE.pattern.replace("1|", ""),
    r"pos|positive|cases?|tumou?rs?|cancer|disease|diseased|affected|patients?|malignant",
    r"responders?|response|responsive|r|sensitive|mutant|mutated|mut|high|treated|present",
    r"[pc]?cr|v?g?pr|crpr|mpr|dcb|cb|(durable )?(clinical )?benefit|(complete|partial) re\w+",
    r"patholog\w+ complete response|remission",
)
NEGATIVE = any_of(
    FALSE.pattern.replace("0|", ""),
    r"neg|negative|nr|resistant|refractory|wild ?type|wt|low|untreated|unaffected|vehicle|absent",
    r"benign|none|others?|rest|placebo|sham|mock|hc|sd|pd|sdpd|rd|ndb|ncb|npcr|nmpr",
    r"(stable|progressive|residual) disease",
)
CONTROL = any_of(r"controls?|ctrls?|ctl|normal|healthy")
NEGATION = any_of(r"(no|not|non) .*|non\w+")
NEGATING_PREFIXES = ("un", "in", "non")
# Joins the members of a merged class, as in "CR or PR".
OR = any_of(r"or|and")

UNKNOWN = any_of(
    r"na|unk|unkn|unknown \w+|(\w+ )?not (known|evaluable|assessable|assessed|determined)",
    r"not (done|recorded|performed|specified|stated|tested|collected|documented|provided|given)",
    r"no (data|info\w*|record)",
    r"(un|in|non ?)(evaluable|assessable)|undetermined|indeterminate|inconclusive|unspecified",
    r"unavailable|pending|tbd|missing \w+|\w+ (unknown|missing)|cannot be \w+|don t know",
    r"unbekannt|inconnue?|desconocid[oa]|sconosciuto|onbekend|k a",
)
# Beside these values, or under these headings, `null` is a category. The first is for lower case.
GENOTYPE = any_of(
    r"wt|wild[- _]?type|het\w*|hom(o|ozyg\w*)?|ko|knock[- ]?out|mut(ant|ated)?|flox\w*|fl|present",
    r"non[- ]?null|overexpr\w*|rescue\w*",
)
CONDITION = any_of(r"geno\w*|allele|strain|vector|construct|virus|treat\w*|condition|group")
# NE is also neuroendocrine, so these mean unknown only beside classes that explain themselves.
PERHAPS_UNKNOWN = any_of(r"ne|n e|ue|u|uk|un|nk|n k|x|equivocal")

MISSING_CODES = (-9, -66, -77, -88, -99, 99, 888, 998, 999, 8888, 9998, 9999, 99999, 999999)
STATUS_CODES_WITH_UNKNOWN = ({0, 1, 9}, {1, 2, 9}, {0, 1, 2, 9})
SURE_MISSING_CODES = (-666, -777, -888, -998, -999, -7777, -8888, -9998, -9999, -99999)
