"""Joins the samples of the expression file to the rows of an outcome or clinical file."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from pkb.errors import PKBError
from pkb.io.expression.measurements import Layout
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote
from pkb.io.samples.ids import blurred_ids, match_samples
from pkb.io.samples.roster import Roster
from pkb.io.samples.sheet import SampleSheet


def leave_out_empty(layout: Layout, roster: Roster) -> list[str]:
    has_values = np.asarray(~np.isnan(layout.values).all(axis=1))
    empty = set(roster.samples) - set(compress(layout.samples, has_values))
    if len(empty) == len(roster.samples):
        raise PKBError(f"{layout.file} has no usable sample with values. Check the export.")
    return roster.leave_out(empty, "Samples without any expression value were left out")


def measured_samples(layout: Layout, rule: str | None, roster: Roster) -> dict[str, int]:
    """The position of each sample in the roster, once for an id that is repeated."""

    def agree(first: int, second: int) -> bool:
        return np.array_equal(layout.values[first], layout.values[second], equal_nan=True)

    positions = _positions(layout.samples, set(roster.samples))
    for sample, found in positions.items():
        if len(found) > 1:
            positions[sample] = [x for x in found if not np.isnan(layout.values[x]).all()]
    return settle_repeats(positions, agree, rule, "values", layout.file, roster)


def join_sheet(
    samples: Sequence[str], expression_file: str, sheet: SampleSheet, log: Log
) -> dict[str, list[int]]:
    """The sheet's rows for each sample that has any."""
    ids = sheet.ids
    matches = match_samples(samples, ids)
    if not matches:
        raise PKBError(
            f"No sample of {expression_file} is in {sheet.file}. The first has "
            f"{examples(samples)}; the second has {examples(ids)} in column "
            f"{quote(sheet.id_column)}. Use the same sample ids in both files."
        )
    if blurred := blurred_ids(matches, samples, ids):
        sample, first, second = map(quote, blurred)
        raise PKBError(
            f"{sample} could be {first} or {second}: {expression_file} and {sheet.file} spell "
            "their ids differently, as when R turns + and - into dots. Use the same ids in both, "
            "with letters such as pos and neg, or read them in R with check.names = FALSE."
        )
    log = log.about(sheet.file)
    inexact = (
        f"{sample} = {other}" for sample, other in sorted(matches.items()) if sample != other
    )
    log.add_list("repair", "Sample ids were matched despite their different forms", inexact)
    rows = _positions(ids, set(matches.values()))
    unused = (other or f"line {sheet.lines[i]}" for i, other in enumerate(ids) if other not in rows)
    log.add_list("info", "Rows that match no expression sample were left out", unused)
    return {sample: rows[matches[sample]] for sample in samples if sample in matches}


def rows_of(samples: Sequence[str], sheet: SampleSheet) -> dict[str, list[int]]:
    """As `join_sheet`, without its notes or its refusal."""
    matches = match_samples(samples, sheet.ids)
    rows = _positions(sheet.ids, set(matches.values()))
    return {sample: rows[matches[sample]] for sample in samples if sample in matches}


def _positions(ids: Sequence[str], wanted: set[str]) -> dict[str, list[int]]:
    positions = defaultdict(list)
    for position, name in enumerate(ids):
        if name in wanted:
            positions[name].append(position)
    return dict(positions)


def settle_repeats(
    positions: dict[str, list[int]],
    agree: Callable[[int, int], bool],
    rule: str | None,
    things: str,
    file: str,
    roster: Roster,
) -> dict[str, int]:
    log = roster.log.about(file)
    repeated = {name: found for name, found in positions.items() if len(found) > 1}
    clashing = [n for n, found in repeated.items() if not all(agree(found[0], x) for x in found)]
    copies = [name for name in repeated if name not in clashing]
    log.add_list("repair", f"Samples repeated with the same {things} were used once", copies)
    if clashing and rule is None:
        raise AmbiguityError(
            f"{log.file} has duplicate sample ids with different {things}: {examples(clashing)}. "
            "Unless you correct the ids, should the first of each be used, or these samples "
            "dropped?",
            "repeated_samples",
            ("first", "drop"),
        )
    why = f"Samples repeated with different {things}"
    if rule == "drop":
        roster.leave_out(clashing, f"{why} were left out")
    else:
        log.add_list("warning", f"{why} were read from their first entry", clashing)
    return {name: positions[name][0] for name in roster.samples}
