"""Tells from a column's values that it gives the outcome away.

Each rule looks for a pattern that a fact known at baseline does not produce, and asks for more
agreement than chance gives in a table of a few hundred columns.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd

from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.io.covariates.strength import as_score, pair_counts, residuals, share_explained

FEWEST_TO_COMPARE = 12
EXACTLY = "its values follow the outcome almost exactly"
NEARLY = "it nearly separates the classes"
GAPS = "whether it is filled in follows the outcome"
_P = 1e-4
_MOST_PAIRED = 60


@dataclass(frozen=True, eq=False)
class LeakFinder:
    """`classes` is the outcome's column before several of its values were merged into a class."""

    outcome: Outcome
    classes: pd.Series | None = None

    @cached_property
    def _residuals(self) -> Floats:
        return residuals(self.outcome)

    @cached_property
    def _sides(self) -> Floats | None:
        """Each sample's class or event."""
        outcome = self.outcome
        sides = outcome.values if outcome.event is None else outcome.event.astype(float)
        _, counts = np.unique(sides, return_counts=True)
        return sides if len(counts) == 2 and counts.min() >= FEWEST_TO_COMPARE / 2 else None

    def sure_leak(self, column: pd.Series) -> str | None:
        """What rules a column out whatever its name says."""
        if self._separates(column) or self._recodes_classes(column):
            return EXACTLY
        if self.outcome.kind != "binary" and abs(_spearman(column, self.outcome.values)) > 0.99:
            return EXACTLY
        if self.outcome.kind != "binary" and self._recodes(column):
            return "it is a coarser or finer coding of the outcome"
        if self._is_one_sided(column):
            return "it is filled in for one side of the outcome alone"
        return None

    def likely_leak(self, column: pd.Series) -> str | None:
        """What a strong baseline factor could do too, so that a known name outweighs it."""
        if self.outcome.kind == "binary" and self._recodes(column):
            return NEARLY
        if self.outcome.kind == "continuous" and abs(_spearman(column, self.outcome.values)) > 0.9:
            return "its values are another measure of the outcome"
        if self.outcome.event is not None:
            if self._is_second_time(column):
                return "its values look like the time to another endpoint"
            if self._is_second_event(column):
                return "its values look like the event of another endpoint"
        return self._gaps_follow(column)

    def differences(self, table: pd.DataFrame) -> list[tuple[str, str]]:
        """Later and earlier columns, such as two ages or years, whose difference is the outcome."""
        if self.outcome.kind == "binary":
            return []
        numeric = [x for x in table if table[x].dtype != object and table[x].nunique() > 4]
        columns = {name: table[name].to_numpy() for name in numeric[:_MOST_PAIRED]}
        values = self.outcome.values
        plain = [x for x in columns if abs(_correlation(columns[x], values)) < 0.9]
        return [
            (later, earlier)
            for later, earlier in permutations(plain, 2)
            if _correlation(columns[later] - columns[earlier], values) > 0.95
        ]

    def ends(self, flag: pd.Series, time: pd.Series) -> bool:
        """Whether a two-valued column marks those whose `time` stops short of the outcome's."""
        ratios = time.to_numpy() / np.where(self.outcome.values > 0, self.outcome.values, np.nan)
        known = ~np.isnan(ratios) & flag.notna().to_numpy()
        if known.sum() < FEWEST_TO_COMPARE:
            return False
        is_short = ratios[known] < 0.95 * np.quantile(ratios[known], 0.9)
        return abs(_correlation(flag[known] == flag[known].iloc[0], is_short)) > 0.6

    def _separates(self, column: pd.Series) -> bool:
        if self._sides is None:
            return False
        first, second = (part.dropna() for _, part in column.groupby(self._sides))
        if min(len(first), len(second)) < FEWEST_TO_COMPARE / 2:
            return False
        if column.dtype == object:
            return not set(first) & set(second)
        return bool(first.max() < second.min() or second.max() < first.min())

    def _is_one_sided(self, column: pd.Series) -> bool:
        """Filled in for hardly any of one class, or of those with or without the event."""
        is_filled = column.notna().to_numpy()
        if self.outcome.kind == "binary":
            parts = [part for _, part in column.groupby(self.outcome.values)]
            for own, other in permutations(parts, 2):
                # A filler, such as grade 0 for every control, is as good as a blank.
                is_blank = own.count() == 0 or (
                    own.nunique() == 1 and own.count() >= FEWEST_TO_COMPARE
                )
                rest = other[other.notna() & ~other.isin(own)]
                if (
                    is_blank
                    and 2 * len(rest) > len(other)
                    and (rest.nunique() > 1 or not own.count())
                ):
                    return True
        if self._sides is None:
            return False
        rarer, commoner = sorted(is_filled[self._sides == x].mean() for x in np.unique(self._sides))
        strength = abs(_correlation(is_filled, self._sides, 0.01))
        return strength > 0.85 or bool(strength and rarer < 0.1 * commoner)

    def _recodes_classes(self, column: pd.Series) -> bool:
        """As `responder` does CR, PR, SD and PD, where the outcome is CR against the rest."""
        if self.classes is None or self.classes.nunique() < 3 or column.nunique() < 2:
            return False
        known = column.notna().to_numpy()
        groups = column[known].groupby(self.classes.to_numpy()[known])
        return known.sum() >= 5 * groups.ngroups and bool((groups.nunique() == 1).all())

    def _recodes(self, column: pd.Series) -> bool:
        """Whether the column hardly ever orders two samples otherwise than the outcome does."""
        rows = np.flatnonzero(column.notna())
        if len(rows) < FEWEST_TO_COMPARE or column.nunique() < 2:
            return False
        outcome, known = self.outcome.take(rows), column.iloc[rows]
        score = as_score(known, self._residuals[rows], known)
        share, p = share_explained(known, outcome) if column.dtype == object else (1.0, 0.0)
        # The test of strength comes first, as it is cheap and nearly every column fails it.
        if p > _P or abs(_spearman(pd.Series(score), self._residuals[rows], 10 * _P)) < 0.3:
            return False
        alike, opposed, tied = pair_counts(score, outcome)
        if outcome.kind == "binary":
            return (alike + tied / 2) / (alike + opposed + tied) >= 0.95 and share >= 0.6
        return alike + opposed > 0.2 * (alike + opposed + tied) and opposed < 0.015 * alike

    def _is_second_time(self, column: pd.Series) -> bool:
        if column.dtype == object or column.nunique() < 6:
            return False
        assert self.outcome.event is not None
        values, time, censored = column.to_numpy(), self.outcome.values, ~self.outcome.event
        overall = _spearman(column, time, 10 * _P)
        if overall < -0.9:
            return True
        if np.mean(values < 0) > 0.05:
            return False
        # Nothing about a patient's disease foretells when the study stopped watching them.
        if overall > 0.7 or _spearman(column[censored], time[censored]) > 0.6:
            return True
        both = (values > 0) & (time > 0)
        if both.sum() < FEWEST_TO_COMPARE or len(np.unique(time[both])) < FEWEST_TO_COMPARE:
            return False
        if np.mean(values == time) > 0.2 and len(np.unique(values[values == time])) > 4:
            return True
        # An earlier endpoint's time reaches the outcome's, in any unit, and never passes it.
        ratios = values[both] / time[both]
        ceiling = np.quantile(ratios, 0.9)
        is_level = np.abs(ratios / ceiling - 1) < 0.05
        return overall > 0.3 and np.mean(is_level) > 0.2 and np.mean(ratios > 1.3 * ceiling) < 0.05

    def _is_second_event(self, column: pd.Series) -> bool:
        known = column.dropna()
        if self._sides is None or known.nunique() < 2:
            return False
        event = self._sides[column.notna()]
        counts = known.value_counts()
        marks = [(known == value).to_numpy() for value in counts.index[:4]]
        for mark in marks if len(counts) <= 6 else marks[:1]:
            agreement = _correlation(mark, event, 10 * _P)
            mark = mark if agreement > 0 else ~mark
            # Every death ends progression-free survival too; every cancer death is a death.
            is_nested = (
                agreement and min(np.mean(~mark[event == 1]), np.mean(mark[event == 0])) < 0.02
            )
            if abs(agreement) > (0.45 if is_nested else 0.55):
                return True
        return False

    def _gaps_follow(self, column: pd.Series) -> str | None:
        is_blank, outcome = column.isna().to_numpy(), self.outcome
        if min(is_blank.sum(), (~is_blank).sum()) < 4:
            return None
        targets = [self._residuals]
        if outcome.event is not None:
            targets += [outcome.event.astype(float), pd.Series(outcome.values).rank().to_numpy()]
        if any(abs(_correlation(is_blank, target, 0.002)) > 0.3 for target in targets):
            return GAPS
        return None


def _spearman(column: pd.Series, target: Floats, p: float = _P) -> float:
    if column.dtype == object or column.nunique() < 2:
        return 0.0
    known = column.notna().to_numpy()
    return _correlation(column[known].rank(), pd.Series(target[known]).rank(), p)


def _correlation(first: pd.Series | np.ndarray, second: pd.Series | Floats, p: float = _P) -> float:
    """Over the samples that have both; 0 unless its p-value is below `p`."""
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    known = ~np.isnan(a)
    if known.sum() < FEWEST_TO_COMPARE:
        return 0.0
    a, b = a[known] - a[known].mean(), b[known] - b[known].mean()
    scale = np.linalg.norm(a) * np.linalg.norm(b)
    r = float(np.clip(a @ b / scale, -1, 1)) if scale else 0.0
    # Bartlett's form of the t test, which spares every command the import of scipy.special.
    chi_square = -(len(a) - 2.5) * math.log(max(1 - r**2, 1e-300))
    return r if math.erfc(math.sqrt(chi_square / 2)) < p else 0.0
