"""What a column's values are measured in, and whether they are numbers at all."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

from ibr_core.tables.notation import durations, forms, units
from ibr_core.tables.notation.units import FEW_LEVELS, Quantity
from ibr_core.tables.table import Decimal, quote

Conversion: TypeAlias = Literal["durations", "multiples"]

# The share of a column's values that one unit needs, to be the column's own.
_PREVAILING = 0.75
# Text with more units than this, as streets seem to have, measures nothing.
_MOST_UNITS = 3


@dataclass(frozen=True)
class Notation:
    """With `mixed`, a value in another unit is missing, and not an error."""

    unit: str | None = None
    mixed: bool = False
    decimal: Decimal | None = None
    converts: Conversion | None = None

    def factor(self, unit: str) -> float | None:
        """From that unit to the column's; None if there is no way. A bare number needs none."""
        own = ("", units.identity(self.unit or ""))
        if units.identity(unit) in own:
            return 1.0
        if self.converts == "durations" and (seconds := durations.unit_seconds(unit)):
            return seconds / self._seconds
        if self.converts == "multiples" and (times := units.multiple(unit)):
            return times.factor if units.identity(times.base) in own else None
        return None

    def duration(self, text: str) -> float | None:
        seconds = durations.read(text) if self.converts == "durations" else None
        return None if seconds is None else seconds / self._seconds

    def takes(self, text: str, split: Quantity | None) -> bool:
        return (self.factor(split.unit) if split else self.duration(text)) is not None

    def is_gap(self, text: str) -> bool:
        return units.is_mark(text) or units.is_alone(self.unit or "", text)

    def cell(self, text: str, decimal: Decimal) -> forms.Cell:
        """Of a value that it does not take."""
        if self.converts == "durations":
            return forms.cell_around(text, self.duration)
        return forms.number_cell(text, decimal, scales=self.converts == "multiples")

    @property
    def _seconds(self) -> float:
        return durations.unit_seconds(self.unit or "") or 1.0


def may_hold_numbers(some: Sequence[str]) -> bool:
    """A look at a sample, which spares most columns of text a closer one."""
    counts = Counter(some)
    return _is_most(
        counts,
        [t for t in counts if units.split(t) or forms.bounded(t) or durations.read(t) is not None],
    )


class Tally:
    """How often each value, and each unit, is found in a column."""

    def __init__(self, counts: Counter[str], split: Mapping[str, Quantity | None]) -> None:
        self._counts, self._split = counts, split

    def count(self, unit: str) -> int:
        return self._totals[units.identity(unit)]

    def spellings(self, unit: str) -> list[str]:
        """The commonest comes first."""
        counts: Counter[str] = Counter()
        for each, count in self._by_unit[units.identity(unit)].items():
            counts[each.unit] += count
        return [spelling for spelling, _ in counts.most_common()]

    def notation(self) -> Notation:
        """A column with one unit is in that unit, be it `min` or `k`. Several are converted."""
        if converting := self._as_durations() or self._as_multiples():
            return converting
        if not self._units:
            return Notation()
        first, most = self._units[0], self.count(self._units[0])
        is_own = most >= _PREVAILING * self._with_unit or most > self.count("")
        return Notation(first if is_own else None, mixed=most < self._with_unit)

    def holds_numbers(self, notation: Notation) -> bool:
        """Whether most values are one quantity each, with or without signs such as `<`."""
        counts = self._counts.items()
        values = Counter({t: n for t, n in counts if self._split[t] or not notation.is_gap(t)})
        if not self._has_plain_value(notation) or self._is_scale(notation, values.total()):
            return False
        common = set(map(units.identity, self._units[:_MOST_UNITS]))

        def is_quantity(text: str) -> bool:
            each = self._split[text] or forms.bounded(text)
            return notation.takes(text, each) or bool(each and units.identity(each.unit) in common)

        return _is_most(values, list(filter(is_quantity, values)))

    def is_measured(self, notation: Notation) -> bool:
        """Whether nearly all values are quantities, and not codes such as `2B`."""
        words = sum(self._counts[text] for text in self.words(notation))
        if not (self._units or notation.converts):
            return not words and set(self._by_unit) == {""} and self._has_plain_value(notation)
        return words <= (0 if len(self._counts) <= FEW_LEVELS else self._counts.total() / 10)

    def words(self, notation: Notation) -> set[str]:
        """The values that are no quantity. Among few values, as in None, 1, 2, None is one."""
        unsplit = (text for text in self._counts if not self._split[text])
        found = {t for t in unsplit if not (notation.is_gap(t) or notation.takes(t, None))}
        is_level = units.NONE in self._counts and len(self._counts) <= FEW_LEVELS
        return found | {units.NONE} if is_level else found

    def prevails(self, notation: Notation) -> bool:
        """Whether nearly all values are in the notation's unit, or nearly all have none."""
        own = sum(self.count(unit) for unit in self._suffixes if notation.factor(unit))
        is_bare = self.count("") >= _PREVAILING * self._totals.total()
        return is_bare or own >= _PREVAILING * self._with_unit

    def has_few_values(self) -> bool:
        return len(self._counts) <= min(FEW_LEVELS, self._counts.total() / 2)

    def mixture(self, name: str) -> str:
        """The start of a message; empty if the text is too varied to be units."""
        counts = {unit: self.count(unit) for unit in [*self._units, ""] if self.count(unit)}
        if 2 * sum(sorted(counts.values())[-_MOST_UNITS:]) <= self._counts.total():
            return ""
        shown = [f"{quote(unit) if unit else 'none'} in {n:,}" for unit, n in counts.items()]
        rows = ", ".join(shown[:5]) + (", ..." if shown[5:] else "")
        return f"Column {quote(name)} has units that differ ({rows} of its rows)"

    @cached_property
    def _by_unit(self) -> dict[str, Counter[Quantity]]:
        """The commonest unit comes first. Bare numbers are under the empty one."""
        groups: dict[str, Counter[Quantity]] = defaultdict(Counter)
        for text, count in self._counts.most_common():
            if each := self._split[text]:
                groups[units.identity(each.unit)][each] += count
        return dict(sorted(groups.items(), key=lambda group: -group[1].total()))

    @cached_property
    def _totals(self) -> Counter[str]:
        return Counter({key: group.total() for key, group in self._by_unit.items()})

    @cached_property
    def _with_unit(self) -> int:
        return self._totals.total() - self.count("")

    @cached_property
    def _suffixes(self) -> list[str]:
        """The commonest spelling of whatever stands where a unit would."""
        groups = (group for key, group in self._by_unit.items() if key)
        return [self.spellings(next(iter(group)).unit)[0] for group in groups]

    @cached_property
    def _units(self) -> list[str]:
        """The same, or none if the commonest is a code's letters."""
        found = self._suffixes
        if not found or not units.are_measures(self._by_unit[units.identity(found[0])]):
            return []
        # Among bare numbers, "3 or more" has no unit.
        return [] if self._with_unit < self.count("") and not units.is_known(found[0]) else found

    def _as_durations(self) -> Notation | None:
        unsplit = (text for text in self._counts if not self._split[text])
        spelled_out = [text for text in unsplit if durations.read(text) is not None]
        timed = {unit: s for unit in self._suffixes if (s := durations.unit_seconds(unit))}
        # Alone, or beside other letters, these are metres or a code, as in 2D and 4W.
        is_sure = any(len(unit) > 2 for unit in timed) or {"h", "m"} <= timed.keys()
        if not (spelled_out or (is_sure and len(set(timed.values())) > 1)):
            return None
        rows = sum(self._counts[text] for text in spelled_out) + sum(map(self.count, timed))
        # Races that take about a minute are timed as 58.31 and 1:02.50.
        if spelled_out and all(":" in text and "." in text for text in spelled_out):
            rows += self.count("")
        if 2 * rows <= sum(n for text, n in self._counts.items() if not units.is_mark(text)):
            return None
        # A sender's bare numbers are in the unit that nearly all of the column has.
        first = next(iter(timed), "")
        is_own = not spelled_out and self.count(first) >= _PREVAILING * rows
        unit = first if is_own else durations.SECOND
        return Notation(unit, len(timed) < len(self._suffixes), converts="durations")

    def _as_multiples(self) -> Notation | None:
        found = {unit: times for unit in self._suffixes if (times := units.multiple(unit))}
        if not any(times.is_sure for times in found.values()):
            return None
        base = next((times.base for times in found.values() if times.base), None)
        notation = Notation(base, converts="multiples")
        factors = {
            unit: notation.factor(unit) for unit in [*self._suffixes, ""] if self.count(unit)
        }
        taken = sum(self.count(unit) for unit, factor in factors.items() if unit and factor)
        if len(set(factors.values()) - {None}) < 2 or taken < _PREVAILING * self._with_unit:
            return None
        return Notation(base, taken < self._with_unit, converts="multiples")

    def _has_plain_value(self, notation: Notation) -> bool:
        """A column of nothing but (1) and (2), or <5 and >5, holds labels."""
        bare = self._by_unit.get("", ())
        return bool(self._units or notation.converts) or not all(each.bracketed for each in bare)

    def _is_scale(self, notation: Notation, values: int) -> bool:
        """Whether what would be missing is a level: in None, 5 mg, 10 mg, or in -, +, ++, 1."""
        rows = self._counts.total()
        if len(self._counts) > FEW_LEVELS or 2 * self.count("") >= rows:
            return False
        return units.NONE in self._counts or (2 * values < rows and bool(self.words(notation)))


def _is_most(counts: Counter[str], some: Sequence[str]) -> bool:
    """Whether these fill half the rows, or are many values beside a few frequent words."""
    if len(some) > max(FEW_LEVELS, 0.8 * len(counts)):
        return True
    return bool(some) and 2 * sum(counts[text] for text in some) >= counts.total()
