"""The rows' weights, groups and times, from columns or from arrays beside the table."""

from collections.abc import Callable, Collection, Mapping
from hashlib import blake2b
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np

from ibr_core.columns.base import Candidate, lead
from ibr_core.columns.kinds import detect_undeclared
from ibr_core.columns.levels import level_of
from ibr_core.columns.targets import learn_target
from ibr_core.errors import DataError, OptionError
from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.tables.cells import Column
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Table, quote
from ibr_core.target.observations import NO_KEY, Observations

Roles: TypeAlias = Mapping[str, str | Column]
"""For those of `ROLES` that are given: a column's name, or a value for each row."""

_Fields: TypeAlias = dict[str, Floats | Ints]

ROLES = ("weights", "groups", "time")

# Beyond this, or its inverse, products of weights leave the range of a float.
_LARGEST_WEIGHT = 1e100


def role_columns(table: Table, roles: Roles, targets: Collection[str]) -> dict[str, str]:
    """How the table spells the columns that are named."""
    found = {role: table.find([name])[0] for role, name in roles.items() if isinstance(name, str)}
    for role, name in found.items():
        if name in targets:
            raise OptionError(
                "invalid_option", f"{role}={quote(name)} names the target. Name another column."
            )
    return found


def observe(
    roles: Roles, kept: Bools, parser: Parser | None = None, is_whole: bool = True
) -> Observations:
    """Of the kept rows; the others may hold gaps. `parser` has the columns that are named.

    Rows that are not the whole table may all have one group, one time, or no weight.
    """
    read: dict[str, Any] = {}
    for role, given in roles.items():
        if isinstance(given, str):
            assert parser is not None
            read |= _READERS[role](parser, parser.table.find([given])[0], kept, is_whole)
        else:
            alone = Table({role: _vector(role, given, len(kept))}, len(kept))
            beside = Parser(alone, [role], parser.given if parser else None)
            beside.date_forms = (
                {None: form} if parser and (form := parser.date_forms.get(None)) else {}
            )
            read |= _READERS[role](beside, role, kept, is_whole)
    return Observations(**read)


def _vector(role: str, values: Column, rows: int) -> Column:
    array = np.asarray(values)
    if array.shape not in ((rows,), (rows, 1)):
        raise DataError(
            "bad_shape",
            f"{role} must name a column, or hold one value for each of the {rows} rows, but its "
            f"shape is {array.shape}.",
        )
    # numpy would spell a gap among texts, and round the integers of a series that has a gap.
    if array.ndim == 1 and array.dtype.kind == "U":
        return list(values)
    series = nw.from_native(values, series_only=True, pass_through=True)
    if isinstance(series, nw.Series) and series.dtype.is_integer():
        return series
    return (array.astype(float) if array.dtype.kind == "b" else array).ravel()


def _weights(parser: Parser, name: str, kept: Bools, is_whole: bool) -> _Fields:
    parser.gapless.add(name)
    weights, _ = learn_target(parser, name, "; weights must be numbers")
    _refuse_gaps(parser, name, np.isnan(weights) & kept, "weight")
    fault = "is negative. A weight is 0 or more."
    parser.refuse(name, (weights < 0) & kept, "invalid_weights", fault)
    weights = weights[kept]
    if is_whole and not weights.any():
        raise DataError(
            "invalid_weights", f"The weights in {quote(name)} are all zero, so no row counts."
        )
    if weights.any() and not 1 / _LARGEST_WEIGHT < weights.max() < _LARGEST_WEIGHT:
        row = parser.table.locate(int(np.flatnonzero(kept)[weights.argmax()]))
        raise DataError(
            "invalid_weights",
            f"The largest weight in {quote(name)} is {weights.max():g}, in {row}. Rescale them to "
            f"between {1 / _LARGEST_WEIGHT:g} and {_LARGEST_WEIGHT:g}.",
        )
    return {"weights": weights}


def _groups(parser: Parser, name: str, kept: Bools, is_whole: bool) -> _Fields:
    """Numbered as they first appear, which no format changes."""
    levels: dict[str, int] = {}
    text = parser.text(name)
    codes = text.map(lambda value: levels.setdefault(level_of(value), len(levels)))
    labels = np.where(text.gaps, -1 - np.arange(len(kept)), codes).astype(np.int64)
    distinct, first, group = np.unique(labels[kept], return_index=True, return_inverse=True)
    if is_whole and len(first) < 2:
        raise DataError(
            "too_few_groups",
            f"Every row has the same group in {quote(name)}, so none can be held out. "
            "Give at least two groups, or leave out 'groups'.",
        )
    ordered, texts = distinct[first.argsort()].tolist(), list(levels)
    keys = [_key(texts[label]) if label >= 0 else NO_KEY for label in ordered]
    return {"groups": first.argsort().argsort()[group], "group_keys": np.array(keys, np.int64)}


def _key(label: str) -> int:
    digest = blake2b(label.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def _times(parser: Parser, name: str, kept: Bools, is_whole: bool) -> _Fields:
    parser.gapless.add(name)
    parser.time = name
    _refuse_gaps(parser, name, parser.cells(name).gaps & kept, "time")
    # `categorical` and its like are about the feature. As the time, the column is what it looks.
    column = Candidate(parser, name, kept, expanded=False, notes=[], calendar=None)
    learned = detect_undeclared(column)
    if learned is None or learned[0].type not in ("date", "time", "number"):
        first = np.arange(len(kept)) == kept.argmax()
        [value] = parser.cells(name).spelled(np.flatnonzero(first))
        settings = ["date_format= to the column's pattern"] * any(map(str.isdigit, value))
        advice = parser.advice(name, first, "Write the column as one of these", settings)
        fault = f"is no date, time or number. {advice}"
        parser.refuse(name, first, "invalid_time", fault)
    assert learned is not None
    times = lead(learned[1])
    _refuse_gaps(parser, name, np.isnan(times) & kept, "time")
    if is_whole and np.ptp(times[kept]) == 0:
        raise DataError(
            "too_few_times",
            f"Every row has the same time in {quote(name)}, so none is later than another. "
            "Give at least two times, or leave out 'time'.",
        )
    return {"time": times[kept]}


def _refuse_gaps(parser: Parser, name: str, gaps: Bools, what: str) -> None:
    if gaps.any():
        raise DataError(
            "missing_value",
            f"{quote(name)} has no value {parser.table.rows_at(gaps)}. Give every row a {what}.",
        )


_READERS: dict[str, Callable[[Parser, str, Bools, bool], _Fields]] = {
    "weights": _weights,
    "groups": _groups,
    "time": _times,
}
