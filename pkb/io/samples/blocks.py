"""New samples' pairs or blocks, for a model that was learned within them."""

from collections.abc import Sequence

import pandas as pd

from pkb.errors import PKBError
from pkb.io.report import Log, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.patients import find_patients

_WITHOUT_PARTNER = "scored against the average training sample, so their own level adds noise"


def read_blocks(
    annotations: Annotations, samples: Sequence[str], within: str, asked: str | None, log: Log
) -> pd.Series | None:
    """`within` is the model's name for them. `asked` names a column, or is "" for no blocks."""
    if asked == "":
        log.add("warning", f"No {quote(within)} is named: the samples are {_WITHOUT_PARTNER}.")
        return None
    is_known = annotations.lookup(within)
    column, labels = find_patients(samples, annotations, asked or (within if is_known else None))
    blocks = pd.Series(labels, name=column or within, dtype=object).reindex(samples)
    is_alone = ~blocks.duplicated(keep=False)
    if is_alone.all():
        raise PKBError(
            f"This model was learned within each {quote(within)}, so it scores a sample against "
            f"the others of its own, and no sample in {log.file} is known to have one. Give a "
            f"clinical file (--clinical) with a column {quote(within)}, or name the column "
            '(--group). To score single samples all the same, name none (--group "").'
        )
    log.add(
        "info",
        f"Each sample is scored against the mean of its own {quote(str(blocks.name))}, as in "
        "training. So compare scores within one, not between them.",
    )
    log.add_list(
        "warning", f"Samples without a partner are {_WITHOUT_PARTNER}", blocks.index[is_alone]
    )
    return blocks
