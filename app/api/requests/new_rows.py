"""New rows for a model, with their target if they have one."""

from typing import Any

from pydantic import BaseModel, Field

from app.api.bodies.uploads import Upload
from app.api.requests.documents import NewData, NewRows, validate_table
from app.api.requests.predictions import unwrap
from app.api.requests.query import parse_query
from app.errors import InvalidInputError
from app.readers.expected import Expected
from app.readers.formats import read_body
from app.readers.json.shapes import read_vector
from app.readers.limits import Limits
from ibr_core import FitWarning
from ibr_core.hosting import Floats, Reading, Schema, Table, known_target, require_one_a_row


class TargetColumn(BaseModel):
    target: str | None = Field(None, description="The target's column, if not training's.")


def read_new_rows(
    upload: Upload, schema: Schema, reading: Reading, limits: Limits
) -> tuple[Table, Floats | None, list[FitWarning]]:
    """The table, its target with NaN for a gap, and the warnings about that target."""
    name = parse_query(TargetColumn, upload.query).target
    expected = Expected.by(schema)
    content = read_body(
        upload.body, upload.is_json, reading, limits, expected, are_observations=True
    )
    table, y, in_body = _parts(content, schema, limits)
    if name is not None and (y is not None or in_body not in (None, name)):
        raise InvalidInputError(
            "conflicting_options", "The target is in both the query string and the body. Give one."
        )
    if y is None:
        return table, *known_target(table, schema, reading, name or in_body)
    require_one_a_row(table, y.rows)
    return table, *known_target(y, schema, reading, "y")


def _parts(
    content: Table | dict[str, Any], schema: Schema, limits: Limits
) -> tuple[Table, Table | None, str | None]:
    if isinstance(content, Table) or content.keys().isdisjoint(("X", "data")):
        return unwrap(content, schema, limits)[0], None, None
    document = validate_table(content, NewRows, NewData)
    if isinstance(document, NewData):
        return document.table(limits, Expected.by(schema)), None, document.target
    y = None if document.y is None else read_vector(document.y, "y", limits)
    return document.table(limits, Expected.by(schema)), y, None
