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

PROTEIN_WORD = r"proteins?|uni ?prot|lfq|i ?baq|pg"

# The columns of a gene map.
SYMBOL_COLUMN = r".*symbols?|gene( names?)?|ilmn gene|gene assignment|orf"
ENTREZ_COLUMN = r".*(entrez|locus ?link).*|gene( ?ids?)?"
