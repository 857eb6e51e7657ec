"""Proposes the study's design from the sample sheets, and applies it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.design import Basis, Design, Part
from pkb.errors import PKBError
from pkb.io.covariates.choosing import Offer, choose_covariates, make_offer, missing_value_codes
from pkb.io.covariates.derived import DERIVED
from pkb.io.expression.measurements import Layout
from pkb.io.options import ReadOptions
from pkb.io.outcomes.columns import OutcomeColumns, choose_columns
from pkb.io.outcomes.matching import Labelled, label_samples
from pkb.io.report import Log
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.batches import read_batches, report_batches
from pkb.io.samples.edits import TABLE, outcome_from_names
from pkb.io.samples.joining import join_sheet
from pkb.io.samples.relatives import find_relatives
from pkb.io.samples.roster import Roster
from pkb.io.samples.sheet import SampleSheet
from pkb.io.samples.subgroup import keep_subgroup, narrow
from pkb.io.samples.wrapped_ids import other_measures


@dataclass(eq=False)
class Proposal:
    """The `design` as far as it is known, and the tables from which it was worked out.

    `annotations` cover the whole expression file, and `subgroup` what `options.where` keeps.
    `joined` has the subgroup's rows in the outcome's sheet.
    """

    options: ReadOptions
    design: Design = field(default_factory=Design)
    outcome_sheet: SampleSheet | None = None
    clinical_sheet: SampleSheet | None = None
    sheets: list[SampleSheet] = field(default_factory=list)
    joined: dict[str, list[int]] | None = None
    annotations: Annotations | None = None
    subgroup: Annotations | None = None
    columns: OutcomeColumns | None = None
    labelled: Labelled | None = None
    batches: pd.Series | None = None
    offer: Offer | None = None
    covariates: pd.DataFrame | None = None

    def samples_where(self, where: Iterable[str]) -> tuple[str, ...]:
        """The expression file's samples that meet these conditions, without reading anew."""
        return narrow(self.annotations, where).samples if self.annotations else ()

    def settle(self, bases: Mapping[Part, Basis], **parts: Any) -> None:
        self.design = replace(self.design, bases={**self.design.bases, **bases}, **parts)


def propose_outcome(proposal: Proposal, layout: Layout, log: Log) -> Labelled:
    """The samples that are in, their outcome, and those that the sheets say belong together."""
    options, roster = proposal.options, Roster(list(dict.fromkeys(layout.samples)), log)
    proposal.settle({}, samples=tuple(roster.samples), n_measured=len(roster.samples))
    sheet = proposal.outcome_sheet = _outcome_sheet(proposal)
    proposal.joined = join_sheet(layout.samples, layout.file, sheet, log)
    spare = other_measures(proposal.joined, roster.samples)
    roster.leave_out(spare, "Columns that hold another measure of a sample were set aside")
    proposal.settle({}, n_measured=len(roster.samples))
    assert proposal.annotations is not None
    subgroup = proposal.subgroup = keep_subgroup(proposal.annotations, options.where, roster)
    joined = proposal.joined = subgroup.rows_in(sheet)
    unmatched = (sample for sample in roster.samples if sample not in joined)
    roster.leave_out(unmatched, f"Samples that are not in {sheet.file} were left out")
    proposal.settle({"samples": roster.basis}, samples=tuple(roster.samples), where=options.where)
    has_only_names = sheet.file == TABLE and len(proposal.sheets) == 1
    choose = outcome_from_names if has_only_names else choose_columns
    columns = proposal.columns = choose(sheet, joined, options, log.about(sheet.file))
    proposal.settle({"outcome": columns.basis})
    labelled = proposal.labelled = label_samples(layout, sheet, columns, subgroup, options, roster)
    coding = labelled.coding
    proposal.settle(
        {"samples": roster.basis, "direction": coding.basis, "groups": labelled.patients.basis},
        samples=tuple(labelled.names),
        outcome=labelled.outcome,
        classes=labelled.every_class,
        reference=coding.reference,
        groups=labelled.groups,
    )
    log.add("info", f"{len(labelled.samples):,} samples have both expression and an outcome.")
    return labelled


def _outcome_sheet(proposal: Proposal) -> SampleSheet:
    sheet, options = proposal.outcome_sheet, proposal.options
    if sheet is None:
        raise PKBError(
            "There is no outcome yet. Give an outcome file (--outcome), or a clinical file that "
            "has the outcome among its columns."
        )
    named = [name for name in (options.response, options.time, options.event) if name]
    return next((own for own in (sheet, *proposal.sheets) if all(map(own.lookup, named))), sheet)


def propose_groups(proposal: Proposal, expression: pd.DataFrame, log: Log) -> None:
    """The relatives that the expression gives away, and the batches."""
    labelled, subgroup, options = proposal.labelled, proposal.subgroup, proposal.options
    assert labelled and subgroup and proposal.columns
    if found := find_relatives(
        expression, labelled, subgroup, proposal.columns.names, options, log
    ):
        labelled = proposal.labelled = replace(labelled, patients=found)
        proposal.settle({"groups": found.basis}, groups=labelled.groups)
    without = [*proposal.columns.names, labelled.patients.column or ""]
    batches = read_batches(subgroup, labelled.samples, options.batch, without)
    if batches is not None:
        report_batches(batches, labelled.outcome, options.centre_batches, log)
        proposal.batches = batches.set_axis(expression.index)


def propose_covariates(
    proposal: Proposal, layout: Layout, genes: Collection[str], log: Log
) -> None:
    """The clinical file's sound columns, or those asked for. An outcome file's are only offered.

    `genes` are the columns that a sheet shares with the expression.
    """
    labelled, subgroup, options = proposal.labelled, proposal.subgroup, proposal.options
    assert labelled and subgroup and proposal.columns
    for sheet in proposal.sheets:
        join_sheet(layout.samples, layout.file, sheet, log)
    sheets = [(x, subgroup.rows_in(x), x is proposal.clinical_sheet) for x in proposal.sheets]
    by = subgroup.require(options.by, "levels to compare (--by)") if options.by else None
    barred = {*proposal.columns.names, *(set(genes) - set(options.covariates or ()))}
    barred |= {labelled.patients.column or ""} - {by} if options.group else set()
    offer = proposal.offer = make_offer(sheets, labelled, barred, by)
    asked = options.covariates and [name for name in options.covariates if name not in DERIVED]
    used = proposal.covariates = choose_covariates(offer, asked, labelled, log)
    basis: Basis = "stated" if asked is not None else "guess" if offer.is_guess else "certain"
    proposal.settle({"covariates": basis}, covariates=tuple(used.columns), by=by)


def apply_design(
    design: Design, expression: pd.DataFrame, columns: pd.DataFrame, **rest: Any
) -> Dataset:
    """The one place where a design becomes a dataset. `rest` are the dataset's other fields."""
    assert design.outcome is not None and tuple(expression.index) == design.samples
    return Dataset(
        expression,
        columns[list(design.covariates or ())],
        design.outcome,
        groups=design.groups,
        classes=design.classes,
        reference=design.reference,
        by=design.by,
        **rest | {"reading": rest["reading"] | design.record()},
    )


def record_of(proposal: Proposal) -> dict[str, Any]:
    """What `read_cohort` needs to read other sheets alike."""
    columns, labelled, covariates = proposal.columns, proposal.labelled, proposal.covariates
    assert columns and labelled and proposal.offer and covariates is not None
    coding = labelled.coding
    return {
        "outcome_columns": {
            "response": columns.response,
            "time": columns.time,
            "event": columns.event,
            "last_seen": next(iter(columns.censored_times), None),
        },
        "censored_times": list(columns.censored_times),
        "start_column": columns.start,
        "outcome_coding": {
            "kind": coding.kind,
            "positive": list(coding.positive),
            "negative": list(coding.negative),
        },
        "covariate_levels": {
            name: sorted(column.dropna().unique()) if column.dtype == object else None
            for name, column in covariates.items()
        },
        "covariate_codes": missing_value_codes(proposal.offer, covariates.columns),
        "group_column": labelled.patients.column,
        "batch_column": None if proposal.batches is None else proposal.batches.name,
    }
