"""What a model remembers of its training table, and how that turns any table into a matrix."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from app.errors import InvalidInputError
from app.notice import Notice
from app.readers.json.pieces import Floats, plain_numbers
from app.readers.options import Limits, Reading
from app.stored_summary import SCHEMA_KEY
from app.tables.features import Category, Feature, Number, rows_at
from app.tables.table import Table, listing, quote
from app.tables.values import Values


@dataclass(frozen=True, slots=True)
class Matrix:
    X: Floats
    notes: tuple[Notice, ...] = ()


class Outline(BaseModel):
    """The training table's columns, and how they were read."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    version: Literal[1] = Field(default=1, description="Of this format.")
    features: tuple[Feature, ...]
    target: str | None = None
    dropped_rows: int = Field(default=0, ge=0, description="Training rows that had no target.")
    reading: Reading = Field(default=Reading(), description="What prediction falls back on.")

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(feature.name for feature in self.features)

    @cached_property
    def matrix_names(self) -> tuple[str, ...]:
        return tuple(name for feature in self.features for name in feature.matrix_names)

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Each feature's columns in the matrix."""
        stops = np.cumsum([len(feature.matrix_names) for feature in self.features]).tolist()
        return tuple(map(slice, [0, *stops], stops))


class Schema(Outline):
    dropped_mask: str = ""
    """A bit for each row that was sent, deflated, in base64; empty if none was dropped."""
    unnamed_width: int | None = None
    """How many columns a training file without a header had."""
    notes: tuple[Notice, ...] = ()
    """The warnings about the training table, kept so that an import still shows them."""

    @classmethod
    def of_numbers(cls, names: Sequence[str], target: str | None = None) -> Self:
        return cls(features=tuple(Number(name=name) for name in names), target=target)

    @classmethod
    def from_metadata(cls, metadata: Mapping[str, Any], feature_names: Sequence[str]) -> Self:
        """A model's stored schema; one fitted by the library has only its feature names."""
        if metadata.get(SCHEMA_KEY) is None:
            return cls.of_numbers(feature_names)
        try:
            schema = cls.model_validate(metadata[SCHEMA_KEY])
        except ValidationError:
            raise _foreign_schema("is not one that this release can read") from None
        if schema.matrix_names != tuple(feature_names):
            raise _foreign_schema("does not match the model's features")
        return schema

    def to_metadata(self) -> dict[str, Any]:
        return {SCHEMA_KEY: self.model_dump(mode="json")}

    def kept_rows(self, fitted_rows: int) -> np.ndarray:
        """The position in the training table of each row that was fitted."""
        if not self.dropped_rows:
            return np.arange(fitted_rows)
        sent = fitted_rows + self.dropped_rows
        try:
            packed = base64.b64decode(self.dropped_mask)
            bits = zlib.decompressobj().decompress(packed, min(sent // 8 + 1, 1 << 24))
        except (ValueError, zlib.error):
            bits = b""
        kept = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8))[:sent] == 0)
        if len(kept) != fitted_rows:
            raise _foreign_schema("does not match the model's rows")
        return kept

    def matrix(self, table: Table, reading: Reading, limits: Limits) -> Matrix:
        """Columns are matched by name, and others ignored; by order if the table has no names."""
        table = self._named(table)
        self._check_categorical(reading.categorical)
        columns = table.find(self.names)
        limits.check(table.rows, len(self.matrix_names), "With its categories expanded, the table")
        values, notes = Values(table, columns, reading, self.reading), list(table.notes)
        X = np.empty((table.rows, len(self.matrix_names)))
        for feature, column, span in zip(self.features, columns, self.spans, strict=True):
            read = feature.read(values, column, notes)
            X[:, span] = feature.expand(filled(feature, read, np.isnan(read), values, notes))
        return Matrix(X, tuple(notes))

    def plain_matrix(self, table: Table) -> Floats | None:
        """The same without a table library, for a little JSON that leaves nothing to warn of."""
        if table.named:
            found: list[Any] = [table.columns.get(name) for name in self.names]
        else:
            found = list(table.columns.values())
        if len(found) != len(self.names) or table.notes or self.reading.missing:
            return None
        if not all(isinstance(column, (list, tuple)) for column in found):
            return None
        if self._all_numbers:
            plain = plain_numbers(found)
            X = None if plain is None else np.ascontiguousarray(plain.T)
        else:
            X = self._plain_rows(found)
        return X if X is not None and np.isfinite(X).all() else None

    @cached_property
    def _all_numbers(self) -> bool:
        return all(isinstance(feature, Number) for feature in self.features)

    def _plain_rows(self, columns: list[Sequence[object]]) -> Floats | None:
        cells: list[object] = []
        for row in zip(*columns, strict=True):
            for feature, cell in zip(self.features, row, strict=True):
                if (read := feature.read_plain(cell)) is None:
                    return None
                cells += read
        plain = plain_numbers([cells])
        return None if plain is None else plain.reshape(len(columns[0]), -1)

    def _named(self, table: Table) -> Table:
        is_like_training = len(table.columns) == self.unnamed_width
        if table.named or is_like_training:
            return table
        if len(table.columns) != len(self.names):
            raise InvalidInputError(
                "wrong_width",
                f"The rows have {len(table.columns)} values, but the model takes "
                f"{len(self.names)}. Send {listing(self.names)}, in that order.",
            )
        return replace(table, columns=dict(zip(self.names, table.columns.values(), strict=True)))

    def _check_categorical(self, names: Sequence[str]) -> None:
        for feature in self.features:
            if feature.name in names and not isinstance(feature, Category):
                raise InvalidInputError(
                    "invalid_parameter",
                    f"The model reads {quote(feature.name)} as a {feature.type}. "
                    "To make it a category, train a version with categorical=.",
                )


def pack_mask(dropped: np.ndarray) -> str:
    packed = zlib.compress(np.packbits(dropped).tobytes())
    return base64.b64encode(packed).decode() if dropped.any() else ""


def filled(
    feature: Feature, read: Floats, gaps: np.ndarray, values: Values, notes: list[Notice]
) -> Floats:
    """The values with the feature's stand-in at the gaps, and a note of that."""
    if not gaps.any():
        return read
    place = f"Column {quote(feature.name)} has no value {rows_at(values, gaps)}"
    if feature.fill is None:
        raise InvalidInputError(
            "missing_value", f"{place}, and this model stores none to fill in. Put a number there."
        )
    notes.append(
        Notice("missing_imputed", f"{place}. {quote(feature.show(feature.fill))} is filled in.")
    )
    return np.where(gaps, feature.fill, read)


def _foreign_schema(fault: str) -> InvalidInputError:
    return InvalidInputError(
        "invalid_artifact",
        f"The table schema in the artifact's metadata {fault}. "
        "Export the model again from a service of this release.",
    )
