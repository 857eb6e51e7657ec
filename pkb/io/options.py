"""The user's corrections to what the reader would guess."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from os import PathLike
from typing import Any

from pkb.cohort.conditions import Condition
from pkb.errors import PKBError
from pkb.io.files.source import FileLike, Source
from pkb.text import join_list

ROLES = ("expression", "outcome", "clinical", "pathways", "gene-weights", "gene-map")
CHOICES = {
    "genes_in": ("rows", "columns"),
    "scale": ("counts", "linear", "log", "zscore", "intensities", "log-intensities", "ct"),
    "gene_ids": ("symbol", "entrez", "ensembl", "as-written", "mouse", "probe", "uniprot"),
    "repeated_samples": ("first", "drop"),
    "dropped_samples": ("accept",),
    "outcome_type": ("binary", "continuous", "survival"),
    "compare": ("all",),
}
LISTS = ("event_value", "positive", "negative", "covariates", "follow_up")
_COLUMNS = ("sample_column", "time", "event", "response", "group", "batch", "start", "by")
_TYPES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "a column's name": (str, _COLUMNS),
    "a whole number": (Real, ("min_genes", "max_genes")),
    "a number": (Real, ("max_overlap",)),
    "a text, or a list of them": (Iterable | Condition | None, ("where", "edit")),
    "a file's path": (Source | str | PathLike, ("gene_map",)),
    'a dict such as {"expression": "counts"}': (Mapping, ("sheet",)),
}


@dataclass(frozen=True)
class ReadOptions:
    """Corrections to the reading. None leaves a choice to the reader. Each is also a flag.

    Parameters
    ----------
    response, outcome_type : str
        The outcome's column, and whether it is "binary", "continuous" or "survival".
    positive, negative : str or list
        The classes to compare; without `negative`, all others.
    compare : str
        "all" keeps every class, each to be compared with the rest or with `negative`.
    time, event, event_value, follow_up, start
        Survival's columns, the values that mean the event, the columns that time the censored,
        and the column of the date from which times run.
    where : str or list
        Keeps the samples that meet every condition, such as "ER=positive" or "age>50".
    covariates : list
        The columns to allow for; [] for none.
    by : str
        A column of a few levels, between which the pathways' effects may differ.
    group, visit, batch : str
        The column of patients, the visit to use, and the column of batches; "" says none.
    centre_batches : bool
        Centres each gene within each batch.
    edit : list
        Changes or adds cells of the sample sheets, each as "COLUMN,VALUE,SAMPLE,SAMPLE,…".
    sample_column, repeated_samples, dropped_samples : str
        The column of ids; "first" or "drop" for a repeated id; "accept" to go on after heavy loss.
    sheet : dict
        By role, the worksheet or the AnnData layer to read, as in {"expression": "counts"}.
    genes_in, scale, gene_ids : str
        "rows" or "columns", the scale of the values, and the kind of id.
    gene_map : path
        A table from ids to genes.
    min_genes, max_genes : int
        The sets' sizes in measured genes; 5 and no limit by default.
    max_overlap : float
        From small to large, a set is dropped when that share of its genes is already covered.

    Examples
    --------
    >>> options = pkb.ReadOptions(positive="BCR/ABL", where="age>30")
    """

    sheet: Mapping[str, str] = field(default_factory=dict)
    genes_in: str | None = None
    scale: str | None = None
    gene_ids: str | None = None
    sample_column: str | None = None
    repeated_samples: str | None = None
    outcome_type: str | None = None
    time: str | None = None
    event: str | None = None
    event_value: Sequence[str] | None = None
    response: str | None = None
    positive: Sequence[str] | None = None
    negative: Sequence[str] | None = None
    covariates: Sequence[str] | None = None
    min_genes: int = 5
    max_genes: int | None = None
    max_overlap: float | None = None
    group: str | None = None
    visit: str | None = None
    batch: str | None = None
    gene_map: FileLike | None = None
    start: str | None = None
    follow_up: Sequence[str] | None = None
    dropped_samples: str | None = None
    centre_batches: bool = False
    where: Sequence[str] = ()
    compare: str | None = None
    by: str | None = None
    edit: Sequence[str] = ()

    def __post_init__(self) -> None:
        self._check_types()
        for name in LISTS:
            if (value := getattr(self, name)) is not None:
                values = (
                    [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
                )
                object.__setattr__(self, name, tuple(map(str, values)))
        where = [self.where] if isinstance(self.where, str | Condition) else self.where or ()
        object.__setattr__(self, "where", tuple(str(Condition.parse(str(x))) for x in where))
        edits = [self.edit] if isinstance(self.edit, str) else self.edit or ()
        object.__setattr__(self, "edit", tuple(edits))
        for name, allowed in CHOICES.items():
            self._require(name, getattr(self, name) in (None, *allowed), " or ".join(allowed))
        self._require("sheet", set(self.sheet) <= set(ROLES), f"refer to {' or '.join(ROLES)}")
        self._require("min_genes", self.min_genes >= 1, "1 or more")
        largest, share = self.max_genes, self.max_overlap
        self._require("max_genes", largest is None or largest >= self.min_genes, "≥ --min-genes")
        self._require("max_overlap", share is None or 0 < share <= 1, "above 0 and at most 1")
        if self.response and (self.time or self.event):
            raise PKBError("Give --response, or --time and --event, but not both.")

    def _check_types(self) -> None:
        for expected, (kind, names) in _TYPES.items():
            for name in names:
                value = getattr(self, name)
                if not (isinstance(value, kind) or value is getattr(ReadOptions, name, ()) is None):
                    raise PKBError(f"`{name}` is of type {type(value).__name__}. Give {expected}.")

    def _require(self, name: str, holds: bool, expected: str) -> None:
        if not holds:
            raise PKBError(f"{flag(name)} is {getattr(self, name)!r}. Make it {expected}.")

    def arguments(self) -> list[str]:
        """The flags that give these options."""
        words = []
        for role, sheet in self.sheet.items():
            words += ["--sheet", f"{role}={sheet}"]
        for name in ("edit", "where"):
            words += [word for text in getattr(self, name) for word in _flag_and_value(name, text)]
        for option in fields(self):
            value = getattr(self, option.name)
            if option.name in ("sheet", "edit", "where") or value == option.default:
                continue
            if value is True:
                words.append(flag(option.name))
                continue
            value = value.name if isinstance(value, Source) else value
            text = join_list(value) if option.name in LISTS else str(value)
            words += _flag_and_value(option.name, text)
        return words


class AmbiguityError(PKBError):
    """The files allow several readings. Setting `option` to one of `choices` settles it."""

    def __init__(
        self, question: str, option: str, choices: Iterable[str], usage: str | None = None
    ) -> None:
        self.question, self.option, self.choices = question, option, tuple(choices)
        usage = usage or " or ".join(f"{flag(option)} {choice}" for choice in self.choices)
        super().__init__(f"{question} Say so with {usage}.")


def _flag_and_value(option: str, text: str) -> list[str]:
    return [f"{flag(option)}={text}"] if text.startswith("-") else [flag(option), text]


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")
