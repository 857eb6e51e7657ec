"""The words of expression files. A name is compared in the form that `plain_name` gives it."""

# Rows that an instrument or a search engine adds: NanoString, GeoMx and MaxQuant.
CONTROL_NAME = (
    r"(POS|NEG)[-_.]([A-H]|[0-9]+)([ _.]?[(.][0-9.]+[).])?|(Positive|Negative)[ _]?[0-9]+"
    r"|NEG_PROB\w*|NegProbe\S*|Negative Probe"
    r"|LIG_(POS|NEG)_[A-H]\S*|(CON|REV)__.+"
)
CONTROL_COLUMN = r"(code|probe)? ?class( name)?|(probe|analyte|target) type"
CONTROL_CLASS = (
    r"(positive|negative|pos|neg)( ?[0-9])?( (controls?|ctrl))?|spike ?in|ligation|binding"
    r"|purification|message"
)

# A word of a column's name that shows it to be about the patient or the sample.
CLINICAL_WORD = (
    r"age|sex|gender|male|female|race|ethnicity|bmi|weight|height|smok\w+|ecog|karnofsky|kps"
    r"|stage|grade|gleason|size|nodes?|histology|subtype|tumou?r|metasta\w+|purity|ploidy|tmb"
    r"|os|pfs|dfs|rfs|dss|efs|dmfs|pfi|dfi|surv\w*|futime|fustat|time|follow\w*|days?|weeks?"
    r"|months?|years?|date|event|status|censor\w*|dead|death|died|alive|relapse|recurrence"
    r"|progression|respon\w+|outcome|class|label|group|arm|treat\w*|therapy|dose|ic50"
    r"|diagnosis|batch|plate|cohort|site|patient|score|rin|percent\w*|pct"
)
# Clinical measurements that are named like genes: they count only among other clinical columns.
CLINICAL_OR_GENE = (
    r"t|n|m|p[tnm]|er|pr|her ?2|ki ?67|pd ?l1|psa|ldh|cea|ca ?125|ca ?19 ?9|wbc|hb|hgb|plt|anc"
    r"|alt|ast|alp|ggt|crp|alb|afp|e gfr|ps|ipi|msi|pcr|p cr|auc|ldl|hdl|sbp|dbp|hba1c"
)

# The columns of a table with one row for each sample and gene.
LONG_SAMPLE = (
    r"(sample|patient|subject|specimen|participant|case|donor|cell ?line|model|library|aliquot)"
    r" ?(ids?|names?|barcode)?|barcode|run|usubjid|r file name|id"
)
LONG_GENE = (
    r"(hugo|hgnc|ensembl|entrez)? ?(gene|protein|target|feature|analyte|assay|marker)s?"
    r" ?(ids?|names?|symbols?)?|((hugo|hgnc) )?symbol|uni ?prot( id)?|pg genes|variable"
)
LONG_PROBE = r"(probe|transcript|olink|seq) ?(set)? ?(ids?|names?)?|panel"
# The likeliest first.
LONG_VALUE = (
    r"npx|values?|expr(ession)?( (value|level))?",
    r"((raw|read|expected|est) )?counts?|num reads|unstranded",
    r".*\b(tpm|fpkm|rpkm|cpm)\b.*",
    r".*\b(abundance|intensity|signal|quantity|lfq|counts?|expr(ession)?|value)\b.*",
    r"((mean|avg|average) )?((d{1,2}|δ{1,2}|(delta ?){1,2}) ?)?(c ?[tqpт]|crt)"
    r"( (mean|avg|average))?",
)

# Of several columns for one sample (`S1_TPM`, `S1_length`), the one to read; the likeliest first.
RAW = r"raw(counts?|reads)?"
MEASUREMENT = (
    r"lfq",
    r"signal",
    r"(read)?counts?|(num)?reads",
    RAW,
    r"tpm",
    r"fpkm|rpkm|cpm",
    r"intensity",
)
# Not `norm`, which may be normal tissue.
TRANSFORMED = r"normali[sz]ed|log[0-9]*|vst|rlog|tmm|scaled"
NO_MEASUREMENT = r"ms|peptides?|detection|pval|stderr|stdev|length"
PIPELINE_WORD = (
    r"samples?|counts?|quant|reads|genes|results|htseq|star|salmon|kallisto|rsem|rna|rnaseq|tpm"
    r"|fpkm|lfq|intensity|signal|trimmed|fastq|fq|txt|tsv|csv|rcc"
)

# The names of files, as written. What the tools call a sample's results, genes before transcripts.
TOOL_FILES = (
    r"quant\.genes\.sf",
    r"genes\.results",
    r"quant\.sf",
    r"abundance\.(tsv|txt)",
    r"ReadsPerGene",
    r"isoforms\.results",
)
NO_TABLE_FILE = (
    r"\.(bam|bai|sam|cram|crai|bw|bigwig|bed|fastq|fq|fa|gtf|gff3?|log|out|err|json|ya?ml|html?|pdf"
    r"|png|svg|md5?|sh|py|r|summary|h5|parcel)(\.gz)?$|SJ\.out\.tab|^(readme|manifest|md5sums?)\b"
)
FILE_ENDING = (
    r"([-._ ]*(ReadsPerGene|featureCounts?|htseq)|(^|[-._ ]+)(gz|bz2|xz|txt|tsv|csv|tab|xlsx?|out"
    r"|sf|quant|abundance|genes?|isoforms|results|(raw|read)?_?counts?|star|salmon|kallisto|rsem))$"
)

TOOL_TOTAL = (
    r"N_(unmapped|multimapping|noFeature|ambiguous)"
    r"|(__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
)
# The headings of one sample's results from Salmon, kallisto, RSEM and the GDC.
TOOL_COLUMNS = (
    ("effective length", "num reads"),
    ("eff length", "est counts"),
    ("effective length", "expected count"),
    ("stranded first", "stranded second"),
)

CYCLES = r"c ?[tqт]|cp|crt|q?pcr cycles?|(cycle threshold|threshold cycle)s?"
DELTA_CYCLES = r"(d{1,2}|(delta ?){1,2}) ?c[tq]"
# As written: 2^-ΔCt, -dCt and 40-Ct already rise with the RNA.
TURNED_CYCLES = (
    r"(^|[\s(^_0-9])[-−–] ?\(?([Δ∆d]|delta|c[tq])|\^|neg|minus|fold|(?<![a-z])rq(?![a-z])"
)

OLINK_CONTROL = r"\b(ctrl|control)\b|^(plate id|qc )"
OLINK_ROW = (
    r"(.* )?(lod|lloq|uloq|lql)( .*)?|missing data.*|normali[sz]ation|assay.*|units?|panel.*"
    r"|uni ?prot.*|(lowest|highest) quantifiable.*|"
)
NOT_MEASURED = r"no data|[<>] ?(lod|lloq|uloq|lql)"
ADAT_CONTROLS = ("Calibrator", "Buffer", "QC", "Blank")

# Ids and symbols, as written, that occur in one species and not in humans or mice.
OTHER_SPECIES = {
    "the rat": r"ENSRNOG|RGD[0-9]{5}|RT1-|AABR0",
    "the zebrafish": r"ENSDARG|ZDB-|(si|zgc|wu):",
    "the fly": r"FBgn|C[GR][0-9]{4,5}$",
    "the worm": r"WBGene|(unc|lin|daf|egl|dpy|nhr)-[0-9]+$",
    "yeast": r"Y[A-P][LR][0-9]{3}[WC]|SP[ABC][CP][0-9A-Z]+\.[0-9]{2}",
    "a plant": r"A[Tt][1-5][Gg][0-9]{5}|(LOC_)?Os[0-9]{2}g|Zm0000",
    "another species": r"ENS(?!MUS)[A-Z]{3}G[0-9]",
}

PROTEIN_WORD = r"proteins?|uni ?prot|lfq|i ?baq|pg"

# The columns of a gene map.
SYMBOL_COLUMN = r".*symbols?|gene( names?)?|ilmn gene|gene assignment|orf"
ENTREZ_COLUMN = r".*(entrez|locus ?link).*|gene( ?ids?)?"
