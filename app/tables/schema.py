"""What a model remembers of its training table, and how that turns any table into a matrix."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from app.errors import InvalidInputError
from app.tables.numeric import to_matrix
from app.tables.pieces import Floats
from app.tables.table import Table, listing

# The library's users may keep metadata of their own beside this key.
_METADATA_KEY = "table_schema"


class Feature(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    type: Literal["number"] = "number"


class Schema(BaseModel):
    """The feature columns, in the matrix's order, and the target's name if it had one."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    features: tuple[Feature, ...]
    target: str | None = None

    @classmethod
    def of_numbers(cls, names: Sequence[str], target: str | None = None) -> Self:
        return cls(features=tuple(Feature(name=name) for name in names), target=target)

    @classmethod
    def from_metadata(cls, metadata: Mapping[str, Any], feature_names: Sequence[str]) -> Self:
        """A model's stored schema; one fitted by the library has only its feature names."""
        if _METADATA_KEY not in metadata:
            return cls.of_numbers(feature_names)
        try:
            schema = cls.model_validate(metadata[_METADATA_KEY])
        except ValidationError:
            raise _foreign_schema("is not one that this release can read") from None
        if schema.names != tuple(feature_names):
            raise _foreign_schema("does not match the model's features")
        return schema

    def to_metadata(self) -> dict[str, Any]:
        return {_METADATA_KEY: self.model_dump(mode="json")}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(feature.name for feature in self.features)

    def matrix(self, table: Table) -> Floats:
        """Columns are matched by name, and others ignored; by order if the table has no names."""
        return to_matrix(table if table.named else self._name_by_order(table), self.names)

    def _name_by_order(self, table: Table) -> Table:
        if len(table.columns) != len(self.names):
            raise InvalidInputError(
                "wrong_width",
                f"The rows have {len(table.columns)} values, but the model takes "
                f"{len(self.names)}. Send {listing(self.names)}, in that order.",
            )
        columns = dict(zip(self.names, table.columns.values(), strict=True))
        return Table(columns, table.rows, lines=table.lines)


def _foreign_schema(fault: str) -> InvalidInputError:
    return InvalidInputError(
        "invalid_artifact",
        f"The table schema in the artifact's metadata {fault}. "
        "Export the model again from a service of this release.",
    )
