"""How tables name times, events and the endpoints that they belong to."""

from pkb.io.vocabulary import any_of

ABBREVIATIONS = (
    r"os|dss|css|bcss|pcss|dmfs|drfs|ddfs|dmfi|mfs|tdm|pfs|pfi|ttp|ttf|ttnt|idfs|dfs|dfi|rfs|rfi|"
    r"lrfs|bcrfs|brfs|ttr|efs|ffs|ffp"
)
# Parts that people write together, as in pfstime and OS5yr.
GLUED = rf"{ABBREVIATIONS}|fu|fup|surv|survival|followup|death|vital|event|status|stat|time|cens|tt"
UNITS = {
    "days": any_of(r"days?|tage?n?|jours?|d[ií]as|giorni|dagen"),
    "weeks": any_of(r"weeks?|wks?|wochen|semaines|semanas"),
    "months": any_of(r"months?|mos?|mons?|mths?|monaten?|mois|meses|mesi|maanden"),
    "years": any_of(r"years?|yrs?|jahren?|ans|années|años|anni|jaren"),
}
DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
_UNIT = "|".join(pattern.pattern for pattern in UNITS.values())
UNIT = any_of(_UNIT)

_DEATH = (
    r"deaths?|dead|died|deceased|mortality|exitus|expired|dod|tod|verstorben|d[ée]c[èe]s|muerte|"
    r"fallecid[oa]|[oó]bito"
)
OVERALL, LAST_SEEN = "overall", "last seen"
# The first that fits a name is its endpoint.
ENDPOINTS = {
    "disease-specific": any_of(
        r"dss|css|bcss|pcss|(disease|cancer|cause|tumou?r) (specific|related)",
        r"(death|died) (of|from|due to) (disease|\w* ?cancer)",
    ),
    "progression": any_of(r"pfs|pfi|ttp|ffp|progress\w*"),
    "disease-free": any_of(r"dfs|dfi|idfs|disease ?free"),
    "event-free": any_of(r"efs|ffs|ttf|(event|failure) ?free|first event"),
    "metastasis": any_of(
        r"dmfs|drfs|ddfs|dmfi|mfs|tdm|distant (relapse|recurr\w*)|metasta\w* free"
    ),
    "relapse": any_of(
        r"rfs|rfi|ttr|lrfs|bcrfs|brfs|relap\w*|recur\w*|new tumou?r|rezidiv\w*|rechute|recidiva"
    ),
    OVERALL: any_of(rf"os|overall ?surv\w*|overall|vital|{_DEATH}|gesamtüberleben"),
    LAST_SEEN: any_of(
        r"follow ?up|fu|fup|d?lfu|dlc|last (contact|seen|visit|news|known alive|alive|observ\w*)",
        r"observ\w* time|censor\w* date|date (of )?censor\w*|suivi|seguimiento|nachbeobachtung\w*",
    ),
}
DEATH = any_of(_DEATH)
# The time of the event alone, which those without one do not have.
UNTIL_DEATH = any_of(r"days to death|death days to")

_SURVIVAL = r"surv|survival|überleben\w*|survie|supervivencia|sopravvivenza"
TIME = any_of(
    rf"{_UNIT}|times?|duration|interval|{_SURVIVAL}|follow ?up|fu|fup|{ABBREVIATIONS}|tte|aval",
    r"zeit|temps|tiempo|d[ée]lai|suivi|seguimiento|nachbeobachtung\w*|^t$|tt|生存时间",
)
NOT_A_TIME = any_of(r"age|birth|smok\w*|packs?|date|year of|point|diagnosis year|onset")
EVENT = any_of(
    rf"events?|status|stat|vital|{_DEATH}|alive|relapsed?|recurrence|recurred|progression",
    rf"progressed|cens\w*|cnsr|delta|indicator|survived|{ABBREVIATIONS}|^e$|ereignis|statut",
    r"estado|evento|[ée]v[ée]nement|rezidiv|生存状态",
)
NOT_AN_EVENT = any_of(r"cause|reason|site|location|type|source|date|age|anatomic|surgery")
UNCLEAR_DIRECTION = any_of(
    r"\w*cens\w*|cnsr|cen|sor|csr|cs|alive|living|survived|survivor|\w*free$"
)
# A yes in such a column can only mean that the event did not happen.
NO_EVENT = any_of(r"(is |still )?(alive|living|survived|censored)")
# Words that do not say which endpoint a column is about.
GENERIC = any_of(
    rf"{_UNIT}|times?|duration|events?|even|status|stat|{_SURVIVAL}|cens\w*|cnsr|indicator|aval",
    r"生存时间|生存状态",
    r"to|in|of|at|e|t|d|m|y|free|date|last|patient|ereignis|zeit|temps|tiempo|statut|estado|evento",
    r"(from|since|after) \w+( \w+)?|survived|alive|end|exit|stop|tt",
)
# An event that rules the chosen one out, so that the two are rightly opposed.
COMPETING = any_of(r"other|competing|non|nrm|trm|without|unrelated")

DATE = any_of(r"dates?|dt|datum|fecha|\w+date|\w+dtc|dob|dod|timestamp")
BIRTH = any_of(r"birth\w*|born|dob|geburt\w*|naissance|nacimiento")
END = any_of(r"end|exit|stop|event|last|adt")

RESPONSE = any_of(r"response|outcome|class|label|y|phenotype|target|group|condition")
PLAIN_RESPONSE = any_of(r"response|outcome|y|label")
