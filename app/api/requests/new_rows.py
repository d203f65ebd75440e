"""New rows for a model, with their target if they have one."""

from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from app.api.bodies.uploads import Upload
from app.api.requests.documents import NewData, NewRows, validate_table
from app.api.requests.predictions import unwrap
from app.api.requests.query import parse_query
from app.errors import InvalidInputError
from app.readers.expected import Expected
from app.readers.formats import read_body
from app.readers.json.shapes import read_y
from app.readers.limits import Limits
from ibr_core import FitWarning
from ibr_core.hosting import (
    Floats,
    Reading,
    Schema,
    Table,
    known_target,
    place_of,
    require_one_a_row,
    targets_beside,
)


class TargetColumn(BaseModel):
    target: str | None = Field(
        None, description="The target's column, if not training's; or one of several targets."
    )


class NewTable(NamedTuple):
    table: Table
    y: Floats | None
    """With NaN for a gap. It is (rows, targets) for several, unless one of them is named."""
    notes: list[FitWarning]
    """The warnings about y."""
    target: str | None = None
    """The one of several targets that is named."""


def read_new_rows(upload: Upload, schema: Schema, reading: Reading, limits: Limits) -> NewTable:
    name = parse_query(TargetColumn, upload.query).target
    expected = Expected.by(schema)
    content = read_body(
        upload.body, upload.is_json, reading, limits, expected, are_observations=True
    )
    table, y, in_body = _parts(content, schema, limits)
    if name is not None and ((y is not None and not schema.targets) or in_body not in (None, name)):
        raise InvalidInputError(
            "conflicting_options", "The target is in both the query string and the body. Give one."
        )
    name, chosen = name or in_body, None
    if schema.targets and name is not None:
        at = place_of(name, schema.target_names)
        name = chosen = schema.target_names[at]
        schema = schema.of_target(at)
    if y is None:
        return NewTable(table, *known_target(table, schema, reading, name), chosen)
    require_one_a_row(table, y.rows)
    if schema.targets:
        return NewTable(table, targets_beside(y, schema, reading), [])
    return NewTable(table, *known_target(y, schema, reading, only_column(y)), chosen)


def only_column(y: Table) -> str:
    """The name of y's column, where it stands for one target."""
    if len(y.columns) > 1:
        raise InvalidInputError(
            "bad_shape",
            f"y has {len(y.columns)} columns, but is for one target. Give one value for each row.",
        )
    return next(iter(y.columns))


def _parts(
    content: Table | dict[str, Any], schema: Schema, limits: Limits
) -> tuple[Table, Table | None, str | None]:
    if isinstance(content, Table) or content.keys().isdisjoint(("X", "data")):
        return unwrap(content, schema, limits)[0], None, None
    document = validate_table(content, NewRows, NewData)
    if isinstance(document, NewData):
        return document.table(limits, Expected.by(schema)), None, document.target
    y = None if document.y is None else read_y(document.y, limits)
    return document.table(limits, Expected.by(schema)), y, None
