"""Tables in memory, known by their behaviour, as the service's JSON documents."""

import json
import re
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

from ibr_client.cells import cells, is_sequence
from ibr_client.errors import InputError

_CATEGORY_TYPES = ("category", "Categorical", "Enum")
_ZONE_NAME = re.compile(r"[A-Za-z]+(/[\w+-]+)+")


@dataclass(frozen=True)
class Columns:
    """A frame, or a mapping of columns."""

    columns: Mapping[str, Any]

    def __len__(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def categories(self) -> list[str]:
        types = {name: str(getattr(each, "dtype", "")) for name, each in self.columns.items()}
        return [name for name, kind in types.items() if kind.startswith(_CATEGORY_TYPES)]

    @property
    def zone(self) -> str | None:
        """The one that its zoned columns share. JSON would carry only their offsets."""
        zones = {_zone(getattr(each, "dtype", None)) for each in self.columns.values()} - {None}
        return zones.pop() if len(zones) == 1 else None

    def document(self, rows: slice) -> dict[str, Any]:
        return {"data": {name: _slice(each, rows) for name, each in self.columns.items()}}


@dataclass(frozen=True)
class Rows:
    """An array, a list of rows, or a list of records."""

    rows: Any
    names: Sequence[str] | None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        first = next(iter(self.rows), None)
        return len(first) if isinstance(first, Sized) else 1

    @property
    def categories(self) -> list[str]:
        return []

    @property
    def zone(self) -> str | None:
        return None

    def document(self, rows: slice) -> dict[str, Any]:
        values = _slice(self.rows, rows)
        if values and isinstance(values[0], dict):
            return {"data": values}
        return {"X": values, "feature_names": None if self.names is None else cells(self.names)}


Table = Columns | Rows


def as_table(data: Any, feature_names: Sequence[str] | None) -> Table:
    if hasattr(type(data), "collect"):
        raise _invalid("The frame is lazy. Pass its collect().")
    if isinstance(data, Mapping) and not any(isinstance(each, Mapping) for each in data.values()):
        one_row = not any(map(is_sequence, data.values()))
        labels, data = list(data), {name: [data[name]] for name in data} if one_row else data
    elif hasattr(data, "columns"):
        labels = list(data.columns)
    elif fields := getattr(getattr(data, "dtype", None), "names", None):
        labels = list(fields)
    else:
        return Rows(_sized(data, "The data"), feature_names)
    if feature_names is not None:
        raise _invalid("The table names its columns. Leave feature_names out.")
    names = [str(label) for label in labels]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise InputError("duplicate_column", f"{repeated!r} names two columns. Rename one.")
    return Columns({str(label): _sized(data[label], f"Column {label!r}") for label in labels})


def training_document(table: Table, y: object) -> dict[str, Any]:
    document = table.document(slice(None))
    if y is None:
        return document
    if "data" in document:
        document = _as_rows(document["data"])
    return document | {"y": target_values(y)}


def target_values(y: Any) -> list[Any] | dict[str, list[Any]]:
    """One value a row. Several targets are a list for each row, or a frame's columns by name."""
    if hasattr(y, "columns") or isinstance(y, Mapping):
        table = as_table(y, None)
        if isinstance(table, Columns):
            columns: dict[str, list[Any]] = table.document(slice(None))["data"]
            return next(iter(columns.values())) if len(columns) == 1 else columns
    values = cells(_sized(y, "y"))
    return [each[0] if isinstance(each, list) and len(each) == 1 else each for each in values]


def encode(document: Mapping[str, object]) -> bytes:
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def _as_rows(data: Any) -> dict[str, Any]:
    """The service takes `y` only beside `X`."""
    if isinstance(data, list):
        if not all(isinstance(each, dict) for each in data):
            raise _invalid("The list mixes records with other rows. Give one kind.")
        names = dict.fromkeys(name for each in data for name in each)
        data = {name: [each.get(name) for each in data] for name in names}
    if len({len(column) for column in data.values()}) > 1:
        raise InputError("ragged_rows", "The columns differ in length. Give each one value a row.")
    return {"X": list(zip(*data.values(), strict=True)), "feature_names": list(data)}


def _zone(dtype: object) -> str | None:
    """Of a column of polars or pandas, if it has a name such as Europe/Berlin."""
    name = str(getattr(dtype, "time_zone", None) or getattr(dtype, "tz", None))
    return name if _ZONE_NAME.fullmatch(name) else None


def _sized(values: Any, what: str) -> Any:
    if not is_sequence(values) or isinstance(values, set) or getattr(values, "ndim", 1) == 0:
        raise _invalid(
            f"{what} is of type {type(values).__name__}, which has no rows in order. A table is a "
            "frame, an array, a list of rows or records, or a dict of lists."
        )
    return values if isinstance(values, list) or hasattr(values, "dtype") else list(values)


def _slice(values: Any, rows: slice) -> list[Any]:
    return cells(getattr(values, "iloc", values)[rows])


def _invalid(detail: str) -> InputError:
    return InputError("invalid_data", detail)
