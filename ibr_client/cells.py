"""Values of Python, numpy, pandas and polars as JSON values, without importing any of them."""

import math
from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, TypeAlias

Cell: TypeAlias = float | str | bool | None


def is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def cells(values: Any) -> list[Any]:
    """A column, a row or a list of rows."""
    return [
        each if type(each) is float and math.isfinite(each) else _value(each)
        for each in _native(values)
    ]


def record(values: Mapping[object, object]) -> dict[str, object]:
    return dict(zip(map(str, values), cells(values.values()), strict=True))


def _native(values: Any) -> Any:
    dtype = getattr(values, "dtype", None)
    if type(values).__module__.startswith("numpy") and dtype is not None and dtype.kind in "Mm":
        # In nanoseconds, numpy would give integers.
        values = values.astype(f"{dtype.kind}8[us]")
    convert = getattr(values, "tolist", None) or getattr(values, "to_list", None)
    return convert() if convert else values


def _value(value: Any) -> object:
    if value is None or isinstance(value, str | int):
        return value
    value = _native(value)
    if isinstance(value, Mapping):
        return record(value)
    return cells(value) if is_sequence(value) else _cell(value)


def _cell(value: object) -> Cell:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    # A database's long key comes as a decimal, and a float would lose its last digits.
    if isinstance(value, Decimal) and value.is_finite() and 2**53 <= abs(value) < 2**64:
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, float | Decimal):
        # JSON has no infinity. As text it is refused by row, where null would be filled in.
        return None if math.isnan(value) else str(value) if math.isinf(value) else float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, int) else str(value)
