"""Brings portals' and trials' ways of laying out a table to one column for each fact."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pkb.io.files.cells import is_missing, plain_name
from pkb.io.outcomes import names
from pkb.io.outcomes.pairing import Candidates
from pkb.io.outcomes.values import answer, level
from pkb.io.report import Log, quote
from pkb.io.samples.sheet import SampleSheet
from pkb.io.vocabulary import endpoints, portals


def reshape(sheet: SampleSheet, log: Log) -> SampleSheet:
    """Each step gives the columns that it adds or changes; an empty one is removed."""
    log = log.about(sheet.file)
    for step in (_split_characteristics, _keep_primary_diagnosis, _spread_endpoints, _add_status):
        if changed := step(sheet, log):
            columns = {name: sheet.column(name) for name in sheet.cells} | dict(changed)
            cells = pd.DataFrame({n: x for n, x in columns.items() if len(x)}, dtype=object)
            sheet = replace(sheet, cells=cells)
    return sheet


def _split_characteristics(sheet: SampleSheet, log: Log) -> Mapping[str, Sequence[str]]:
    """GEO's `age: 61` cells, as R exports them. Each cell names its own field."""
    have = set(map(names.words_of, sheet.cells.columns))
    fields: dict[str, list[str]] = {}
    for name in sheet.variables:
        if portals.CHARACTERISTICS.fullmatch(plain_name(name)):
            for row, cell in enumerate(sheet.column(name)):
                field, colon, value = map(str.strip, cell.partition(": "))
                if colon and field and names.words_of(field) not in have and len(fields) < 500:
                    fields.setdefault(field, [""] * len(sheet.cells))[row] = value
    log.add_list("repair", "Characteristics were given columns of their own", fields)
    return fields


def _keep_primary_diagnosis(sheet: SampleSheet, log: Log) -> Mapping[str, Sequence[str]]:
    flag = next((name for name in sheet.variables if name.endswith(portals.IS_PRIMARY)), None)
    if flag is None:
        return {}
    answers = list(map(answer, sheet.column(flag)))
    have_primary = {name for name, said in zip(sheet.ids, answers, strict=True) if said}
    is_other = [x in have_primary and not said for x, said in zip(sheet.ids, answers, strict=True)]
    if any(is_other):
        log.add("repair", "Of a patient's several diagnoses, the primary disease was read.")
    return {
        name: ["" if other else x for x, other in zip(sheet.column(name), is_other, strict=True)]
        for name in sheet.variables
        if portals.OF_DIAGNOSIS in name.split(".") and names.endpoint(name) != endpoints.LAST_SEEN
    }


def _spread_endpoints(sheet: SampleSheet, log: Log) -> Mapping[str, Sequence[str]]:
    """A row for each patient and endpoint becomes a time and an event for each endpoint."""
    for column in sheet.variables:
        if not portals.ENDPOINT_COLUMN.fullmatch(plain_name(column)):
            continue
        kinds = sheet.column(column)
        known = [x for x in dict.fromkeys(kinds) if names.endpoint(x) in endpoints.ENDPOINTS]
        if len(set(kinds)) < 2 or not 0 < len(known) < 30:
            continue
        found = Candidates(sheet, [name for name in sheet.variables if not names.stem(name)])
        log.add_list("repair", f"Each endpoint in {quote(column)} was given its columns", known)
        spread = list(dict.fromkeys([*found.times, *found.events]))
        return {name: [] for name in spread} | {
            f"{kind} {name}": [
                cell if own == kind else ""
                for cell, own in zip(sheet.column(name), kinds, strict=True)
            ]
            for kind in known
            for name in spread
        }
    return {}


def _add_status(sheet: SampleSheet, log: Log) -> Mapping[str, Sequence[str]]:
    """A time of death beside a last contact says who died, though no column does."""
    about = {name: names.endpoint(name) for name in sheet.variables}
    wanted = ("", endpoints.OVERALL, endpoints.LAST_SEEN)
    found = Candidates(sheet, [name for name in sheet.variables if about[name] in wanted])
    deaths = [name for name in found.times if endpoints.DEATH.search(names.words_of(name))]
    is_followed = any(about[name] == endpoints.LAST_SEEN for name in found.times)
    if found.events or len(deaths) != 1 or not is_followed:
        return {}
    cells = sheet.column(deaths[0])
    dead = {x for x, cell in zip(sheet.ids, cells, strict=True) if level(cell) not in (None, "-")}
    if not any(map(is_missing, cells)):
        return {}
    log.add("repair", f"A vital status was added: those with a {quote(deaths[0])} died.")
    return {"vital status": ["Dead" if name in dead else "Alive" for name in sheet.ids]}
