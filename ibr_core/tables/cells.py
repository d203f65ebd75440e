"""The one adapter: a column from anywhere becomes numbers, moments or text, in numpy."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import chain
from numbers import Integral, Real
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np

from ibr_core.calendars.zones import zone_name
from ibr_core.numerics.arrays import Bools, Floats, Ints

Column: TypeAlias = Any
"""A list or tuple of values, `Pieces`, a numpy vector, or a series of pandas, polars or Arrow."""

MISSING = frozenset(
    {"", "?", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NaT", "null", "NULL"}
)
NESTED = "[a list or an object]"

_PADDING = " \t\r\n\0\xa0\u200b\u202f\u3000\ufeff"
_NUMBERS = {int, float}
_WORDS = {str, bool, type(None)}
# From here on, neighbouring integers share a float.
_LONG = 2**53
_MICROSECONDS_A_DAY = 86_400e6
# Other threads can run between steps of this many values.
_AT_ONCE = 4096
# Fewer values are read sooner one by one than pandas can be asked about them.
_WORTH_BULK = 200
_GAP = (None,) * _AT_ONCE


@dataclass(slots=True)
class Text:
    """Each row's position among the distinct values; -1 for a gap."""

    distinct: list[str]
    codes: Ints

    @property
    def gaps(self) -> Bools:
        return self.codes < 0

    def text(self) -> "Text":
        return self

    def spelled(self, rows: Ints | slice) -> list[str]:
        """The values of these rows, without the gaps."""
        return [self.distinct[code] for code in self.codes[rows].tolist() if code >= 0]

    def map(self, read: Callable[[str], float | None]) -> Floats:
        """`read` of each row, called once for each distinct value. NaN for a gap and for None."""
        values = [*map(read, self.distinct), None]
        return np.array(values, dtype=np.float64)[self.codes]

    def counts(self, rows: Bools) -> Counter[str]:
        found = np.bincount(self.codes[rows & ~self.gaps]).tolist()
        return Counter({text: n for text, n in zip(self.distinct, found, strict=False) if n})


@dataclass(slots=True)
class _Measured:
    values: Floats

    @property
    def gaps(self) -> Bools:
        return np.isnan(self.values)

    def text(self) -> Text:
        present, codes = ~self.gaps, np.full(len(self.values), -1)
        distinct, codes[present] = np.unique(self.values[present], return_inverse=True)
        return Text([self._spell(value) for value in distinct.tolist()], codes)

    def spelled(self, rows: Ints | slice) -> list[str]:
        return [self._spell(value) for value in self.values[rows].tolist() if value == value]

    def _spell(self, value: float) -> str:
        # Stored levels have these spellings: 0.00001, but 1e-6.
        text = np.format_float_positional(value) if 1e-5 <= abs(value) < 1e-4 else repr(value)
        return text.replace("e-0", "e-").removesuffix(".0")


class Numbers(_Measured):
    """NaN is a gap."""


@dataclass(slots=True)
class LongNumbers(Numbers):
    """Numbers that may be long keys. As text, an integer has the digits that its float lost."""

    originals: Callable[[], Iterable[Sequence[Any]]]
    """The values as they were sent, some at a time."""

    def text(self) -> Text:
        rounded = self.rounded()
        spellings = [*rounded.distinct, None]
        pairs = zip(map(_plain, chain(*self.originals())), rounded.codes.tolist(), strict=True)
        words = [str(v) if type(v) is int and code >= 0 else spellings[code] for v, code in pairs]
        return _factorised([words], ())

    def rounded(self) -> Text:
        return Numbers(self.values).text()


@dataclass(slots=True)
class Moments(_Measured):
    """Days since 1970, in UTC if they have a zone; NaN is a gap."""

    zone: str | None = None
    """Its name, if it has one that is known."""
    offsets: Floats | None = None
    """For a zone without such a name: by how many seconds each row's clock was ahead of UTC."""

    def _spell(self, value: float) -> str:
        return _short_moment(str(np.datetime64(round(value * _MICROSECONDS_A_DAY), "us")))


@dataclass(slots=True)
class Numerals(_Measured):
    """Text that was cast in bulk. `values` hold if `mark`, the only one in it, is decimal."""

    mark: str | None
    written: Any

    def text(self) -> Text:
        return _factorised(_slices(self.written), ())

    def spelled(self, rows: Ints | slice) -> list[str]:
        return list(self.written[rows].drop_nulls().to_list())


Cells: TypeAlias = Text | Numbers | Moments | Numerals


class Pieces:
    """A long column of JSON values, held so that no step has to touch all of it."""

    def __init__(self) -> None:
        self.parts: list[Floats | tuple[object, ...]] = []
        self._length = 0

    def extend(self, values: Sequence[object]) -> None:
        numbers = plain_numbers(values)
        # A long key must come back with all its digits, if it is kept.
        if numbers is not None and np.abs(numbers).max(initial=0) >= _LONG:
            numbers = None
        # The garbage collector stops visiting a tuple of plain values, but never a list.
        self.parts.append(tuple(values) if numbers is None else numbers)
        self._length += len(values)

    def pad(self, length: int) -> None:
        """Add missing values up to a length."""
        while (short := length - self._length) > 0:
            self.parts.append(gap := _GAP[:short])
            self._length += len(gap)

    def __len__(self) -> int:
        return self._length


def to_cells(column: Column, missing: Sequence[str]) -> Cells:
    """`missing` are further values that mark a gap."""
    cells: Cells
    if isinstance(column, list | tuple):
        cells = _from_values([column], missing)
    elif isinstance(column, Pieces):
        cells = _from_values(column.parts, missing)
    elif isinstance(column, np.ndarray):
        cells = _from_array(column, missing)
    else:
        cells = _from_series(_series(column), missing)
    if missing and isinstance(cells, Numbers):
        return replace(cells, values=without_markers(cells.values, missing))
    return cells


def without_markers(numbers: Floats, missing: Sequence[str]) -> Floats:
    """-999 marks -999.0 too."""
    for marker in missing:
        with suppress(ValueError):
            numbers = np.where(numbers == float(marker), np.nan, numbers)
    return numbers


def plain_numbers(values: Sequence[object]) -> Floats | None:
    """A list that holds only JSON numbers, converted in one step; None for anything else."""
    if not _NUMBERS.issuperset(map(type, values)):
        return None
    try:
        return np.array(values, dtype=np.float64)
    except OverflowError:
        return None


def point_numerals(column: Column) -> Numerals | None:
    """A long text of pandas or Arrow that is all nulls and numerals such as -1.5e3; else None."""
    if not isinstance(column, nw.Series) or len(column) < _WORTH_BULK:
        return None
    if column.implementation.is_polars() or column.dtype != nw.String:
        return None
    gaps = column.is_null().to_numpy()
    parts, has_point = [np.empty(0)], False
    for texts in _slices(column.drop_nulls() if gaps.any() else column):
        try:
            # Of these characters, `float` takes just what `read_number` does.
            if (joined := "".join(texts).encode()).translate(None, b"0123456789+-.eE"):
                return None
            parts.append(np.fromiter(map(float, texts), np.float64, len(texts)))
        except (TypeError, ValueError):
            return None
        has_point |= b"." in joined
    values = np.full(len(gaps), np.nan)
    values[~gaps] = np.concatenate(parts)
    return Numerals(values, "." if has_point else None, column)


def _series(column: Column) -> nw.Series[Any]:
    return column if isinstance(column, nw.Series) else nw.from_native(column, series_only=True)


def _from_series(series: nw.Series[Any], missing: Sequence[str]) -> Cells:
    dtype, is_polars = series.dtype, series.implementation.is_polars()
    # Arrow does not cast a decimal to the nearest float, and refuses to round an integer.
    if dtype.is_numeric() and (is_polars or not dtype.is_decimal()):
        needs_cast = dtype != nw.Float64 and (is_polars or not dtype.is_integer())
        cast = series.cast(nw.Float64) if needs_cast else series
        return _numbers(np.asarray(cast.to_numpy(), dtype=np.float64), partial(_slices, series))
    if isinstance(dtype, nw.Datetime) and dtype.time_zone:
        return _zoned(series, zone_name(dtype.time_zone))
    if dtype in (nw.Date, nw.Datetime, nw.Duration):
        return _from_array(series.to_numpy(), missing)
    if dtype != nw.String:
        return _from_values(list(_slices(series)), missing)
    bulk = _numerals(series.to_native(), missing) if is_polars else None
    return bulk or _factorised(_slices(series), missing)


def _zoned(series: nw.Series[Any], zone: str | None) -> Moments:
    def shown(moments: nw.Series[Any]) -> Floats:
        return _days(moments.dt.replace_time_zone(None).to_numpy())

    instants = shown(series.dt.convert_time_zone("UTC"))
    return Moments(instants, zone, None if zone else np.rint(86_400 * (shown(series) - instants)))


def _days(moments: np.ndarray) -> Floats:
    ticks = moments.astype("datetime64[us]").astype(np.int64)
    return np.where(np.isnat(moments), np.nan, ticks / _MICROSECONDS_A_DAY)


def _numerals(series: Any, missing: Sequence[str]) -> Numerals | None:
    """Of the three libraries, only polars casts no more than `read_number` accepts."""
    if not missing and (clean := _clean_numerals(series)):
        return clean
    text = series.str.strip_chars(_PADDING)
    text = text.set(text.is_in([*MISSING, *missing]).fill_null(False), None)
    numbers, mark = text.cast(float, strict=False), "."
    if numbers.null_count() > text.null_count():
        numbers, mark = text.str.replace(",", ".", literal=True).cast(float, strict=False), ","
    marks = [each for each in {".", mark} if text.str.contains(each, literal=True).any()]
    if numbers.null_count() > text.null_count() or len(marks) > 1 or numbers.is_nan().any():
        return None
    return Numerals(numbers.to_numpy(), mark if marks else None, text)


def _clean_numerals(series: Any) -> Numerals | None:
    """If nothing needs stripping or replacing. Of the words for a gap, only NaN can be cast."""
    numbers, nulls = series.cast(float, strict=False), series.null_count()
    if numbers.null_count() > nulls:
        return None
    if np.count_nonzero(np.isnan(values := numbers.to_numpy())) > nulls:
        return None
    first = series[0] if len(series) else None
    has_point = "." in (first or "") or series.str.contains(".", literal=True).any()
    return Numerals(values, "." if has_point else None, series)


def _from_array(array: np.ndarray, missing: Sequence[str]) -> Cells:
    if array.dtype.kind == "M":
        return Moments(_days(array))
    if array.dtype.kind == "m":
        return Numbers(array / np.timedelta64(1, "s"))
    if array.dtype.kind in "iuf":
        return _numbers(array.astype(np.float64, copy=False), lambda: [array.tolist()])
    return _from_values([array.tolist()], missing)


def _from_values(parts: Sequence[Sequence[Any] | Floats], missing: Sequence[str]) -> Cells:
    def originals() -> Iterator[Sequence[Any]]:
        return (each.tolist() if isinstance(each, np.ndarray) else each for each in parts)

    numbers = []
    for part in parts:
        if (read := part if isinstance(part, np.ndarray) else _as_numbers(part)) is None:
            return _factorised(originals(), missing)
        numbers.append(read)
    return _numbers(numbers[0] if len(numbers) == 1 else np.concatenate([[], *numbers]), originals)


def _numbers(values: Floats, originals: Callable[[], Iterable[Sequence[Any]]]) -> Numbers:
    has_long = np.count_nonzero(np.abs(values) >= _LONG)
    return LongNumbers(values, originals) if has_long else Numbers(values)


def _as_numbers(values: Sequence[Any]) -> Floats | None:
    kinds = set(map(type, values)) - {type(None)}
    if kinds and kinds.isdisjoint((str, bool)) and not kinds <= _NUMBERS:
        values = list(map(_plain, values))
        kinds = set(map(type, values)) - {type(None)}
    if kinds <= _NUMBERS:
        with suppress(OverflowError):
            return np.array(values, dtype=np.float64)
    return None


def _slices(series: Any) -> Iterator[list[Any]]:
    return (series[at : at + _AT_ONCE].to_list() for at in range(0, len(series), _AT_ONCE))


def _factorised(parts: Iterable[Sequence[Any]], missing: Sequence[str]) -> Text:
    positions: dict[str, int] = {}

    def code(value: object) -> int:
        text = _as_text(value).strip(_PADDING)
        is_gap = text in MISSING or text in missing
        return -1 if is_gap else positions.setdefault(text, len(positions))

    codes = []
    for part in parts:
        # Other values may be unhashable, or equal though written differently, as 1 and true are.
        words = part if set(map(type, part)) <= _WORDS else list(map(_as_text, part))
        known = {word: code(word) for word in dict.fromkeys(words)}
        codes.append(np.fromiter(map(known.__getitem__, words), np.int64, len(words)))
    return Text(list(positions), np.concatenate(codes) if codes else np.empty(0, np.int64))


def _as_text(value: object) -> str:
    if type(value) is not str:
        value = _plain(value)
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    text = repr(value)
    # A fourth decimal keeps the point of a JSON number from passing for a thousands mark.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _plain(value: Any) -> str | float | None:
    """A Python object as JSON would carry it."""
    if value is None or type(value) in (bool, int, float):
        return value  # type: ignore[no-any-return]
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, dt.timedelta | np.timedelta64):
        return float(np.timedelta64(value) / np.timedelta64(1, "s"))
    if isinstance(value, Decimal) and value.is_finite() and _LONG <= abs(value) < 10**38:
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, Real | Decimal):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, dt.date | dt.time):
        return _short_moment(value.isoformat())
    # A list of tags is a text.
    if _is_vector(value) and all(isinstance(each, str) for each in value):
        return "|".join(value)
    if isinstance(value, Iterable | complex) and not isinstance(value, str):
        return NESTED
    # pandas has objects of its own for a gap.
    return math.nan if (text := str(value)) in ("<NA>", "NaT") else text


def _is_vector(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)


def _short_moment(iso: str) -> str:
    return re.sub(r"(T00:00:00)?(\.000000)?$", "", iso, count=1)
