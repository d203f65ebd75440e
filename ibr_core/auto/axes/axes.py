"""What the kernel sees of each column: measures, cycles and codes.

A number is a measure. A category is a code, of which only equality counts. A date is a measure,
its trend, with cycles and codes for the calendar. That a value is missing is a measure of its own.
A number that acts as a label, such as a store's, is a code as well as a measure. A text's terms
are codes that can agree in part.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.gaps import Filler, learn_filler
from ibr_core.auto.axes.labels import Labels
from ibr_core.auto.axes.terms import Terms
from ibr_core.format_constants import CALENDAR_DAYS, DAYS_A_YEAR
from ibr_core.numerics.arrays import Floats, Ints


class AxisKind(IntEnum):
    """The values are stored in model files."""

    NUMBER = 0
    TREND = 1
    GAP = 2
    SEASON = 10
    HOUR = 11
    CLOCK = 12
    LEVEL = 20
    WEEKDAY = 21
    MONTH_DAY = 30
    ANNIVERSARY = 31
    TERMS = 32
    SHARED_NOISE = 40
    """A group or a stretch of time. Only the search has such an axis."""


MEASURES = AxisKind.NUMBER, AxisKind.TREND, AxisKind.GAP
CYCLES = AxisKind.SEASON, AxisKind.HOUR, AxisKind.CLOCK
COMMON_CODES = AxisKind.TERMS, AxisKind.LEVEL, AxisKind.WEEKDAY
RARE_CODES = AxisKind.MONTH_DAY, AxisKind.ANNIVERSARY
"""They seldom matter, so the search starts with little weight on them."""
_ORDER = (*MEASURES, *CYCLES, *COMMON_CODES, *RARE_CODES)


@dataclass(frozen=True, eq=False)
class Axes:
    """The learned pilot's coordinates: first the measures, then the cycles, then the codes.

    The axes of terms are the first codes. They hold 0, and their slots follow the last axis.
    """

    columns: Ints
    scale: Floats
    """For each column, the length in its own units over which the smooth part changes."""
    sources: Ints
    """The column behind each axis."""
    kinds: Ints
    filler: Filler
    labels: tuple[Labels, ...] = ()
    terms: tuple[Terms, ...] = ()

    def apply(self, X: Floats) -> Floats:
        points = self.without_terms(X)
        return (
            np.hstack([points, *(each.apply(X) for each in self.terms)]) if self.terms else points
        )

    def without_terms(self, X: Floats) -> Floats:
        """(rows, axes). Finding a text's terms costs far more than all the rest."""
        filled = self.filler.fill(X)
        points = filled.take(self.sources, axis=1)
        for kind, axes in self._derived:
            source = filled if kind in CYCLES else X
            points[:, axes] = _derive(kind, source.take(self.sources[axes], axis=1))
        for each in self.labels:
            axis = (self.sources == each.column) & (self.kinds == AxisKind.LEVEL)
            points[:, axis] = each.codes(X)[:, None]
        return points

    @property
    def slots(self) -> tuple[int, ...]:
        return tuple(each.slots for each in self.terms)

    @cached_property
    def leading(self) -> Ints:
        """For each column, the axis that speaks for it."""
        return np.asarray((self.sources == self.columns[:, None]).argmax(axis=1))

    @cached_property
    def _derived(self) -> list[tuple[AxisKind, Ints]]:
        kinds = set(self.kinds.tolist()) - {AxisKind.NUMBER, AxisKind.TREND, AxisKind.LEVEL}
        return [(AxisKind(kind), np.flatnonzero(self.kinds == kind)) for kind in sorted(kinds)]


def find_axes(X: Floats, used: Ints, types: Sequence[str], labels: tuple[Labels, ...] = ()) -> Axes:
    """The axes on which the rows differ. `types` has a feature's type for each column of X,
    or `trend` for a number that tells the time.
    """
    own = [(kind, j) for j in used.tolist() for kind in _candidates(X[:, j], types[j])]
    found = sorted(
        own + [(AxisKind.LEVEL, each.column) for each in labels],
        key=lambda axis: (_ORDER.index(axis[0]), axis[1]),
    )
    filler = learn_filler(X, used, types)
    kinds, sources = np.array(found, dtype=np.int64).T
    points = Axes(used, np.ones(len(used)), sources, kinds, filler, labels).apply(X)
    kept = (points.min(axis=0) < points.max(axis=0)) | (kinds == AxisKind.TERMS)
    gaps = np.flatnonzero(kinds == AxisKind.GAP)
    # Columns that are always missing together need only one axis for that.
    kept[np.delete(gaps, np.unique(points[:, gaps], axis=1, return_index=True)[1])] = False
    used = np.unique(sources[kept])
    terms = tuple(
        Terms.of(X, column, _end_of_text(types, column))
        for kind, column in found
        if kind == AxisKind.TERMS
    )
    return Axes(used, np.ones(len(used)), sources[kept], kinds[kept], filler, labels, terms)


def are_years(values: Floats) -> bool:
    distinct, (first, last) = np.unique(values[~np.isnan(values)]), tuning.YEARS
    is_year = (distinct == np.rint(distinct)) & (first <= distinct) & (distinct <= last)
    return len(distinct) >= tuning.FEWEST_YEARS and bool(is_year.all())


def _end_of_text(types: Sequence[str], column: int) -> int:
    return next((at for at in range(column + 1, len(types)) if types[at] != "bytes"), len(types))


def _candidates(values: Floats, kind: str) -> Iterator[AxisKind]:
    if kind == "category":
        yield AxisKind.LEVEL
        return
    if kind == "text":
        yield AxisKind.TERMS
        return
    present = values[~np.isnan(values)]
    if len(present) < len(values):
        yield AxisKind.GAP
    if kind == "time":
        yield AxisKind.CLOCK
    elif kind == "trend":
        yield AxisKind.TREND
    elif kind == "date" and len(present):
        yield from (AxisKind.TREND, AxisKind.WEEKDAY, AxisKind.MONTH_DAY)
        # Judged without the missing dates, whose guessed values fall at any hour.
        if np.ptp(_derive(AxisKind.HOUR, present)) > 0:
            yield AxisKind.HOUR
        if np.ptp(present) > tuning.SEASON_DAYS:
            yield from (AxisKind.SEASON, AxisKind.ANNIVERSARY)
    else:
        yield AxisKind.NUMBER


def _derive(kind: AxisKind, values: Floats) -> Floats:
    """A cycle is a phase in [0, 1). Missing values share a code that no other has."""
    match kind:
        case AxisKind.GAP:
            return np.isnan(values).astype(float)
        case AxisKind.TERMS:
            return np.zeros_like(values)
        case AxisKind.SEASON:
            return values / DAYS_A_YEAR % 1
        case AxisKind.HOUR:
            # To the millisecond, since a day count rounds one clock time in many ways.
            return np.rint(values % 1 * 86_400_000) / 86_400_000 % 1
        case AxisKind.CLOCK:
            return values / 24 % 1
    return np.where(np.isnan(values), -0.5, _calendar(kind, np.nan_to_num(values)))


def _calendar(kind: AxisKind, values: Floats) -> Ints:
    days = np.floor(values.clip(-CALENDAR_DAYS, CALENDAR_DAYS)).astype(np.int64)
    if kind == AxisKind.WEEKDAY:
        return np.asarray(days % 7)
    months = days.astype("M8[D]").astype("M8[M]")
    day = days - months.astype("M8[D]").astype(np.int64)
    return np.asarray(
        day if kind == AxisKind.MONTH_DAY else day + 31 * (months.astype(np.int64) % 12)
    )
