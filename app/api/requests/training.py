"""What a request to fit or refit asks for, gathered from its body and its query string."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, Field, field_validator

from app.api.bodies.uploads import Upload
from app.api.requests.documents import TrainingData, TrainingRows, require_object, validate_table
from app.api.requests.query import parse_query, values_for
from app.errors import InvalidInputError
from app.readers.expected import Expected
from app.readers.formats import read_body
from app.readers.json.parsing import parse_json
from app.readers.json.shapes import read_vector
from app.readers.limits import Limits
from ibr_core import FitOptions, RefitOptions
from ibr_core.hosting import (
    ROLES,
    Calendar,
    Dataset,
    Floats,
    Reading,
    Roles,
    Table,
    quote,
    read_target,
    split_target,
    with_target,
)

Options = TypeVar("Options", bound=RefitOptions)


class ColumnRoles(BaseModel):
    target: str | None = Field(None, description="The column to predict.")
    features: list[str] | None = Field(
        None, description="The columns to predict it from; by default, all the others."
    )

    @field_validator("features", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value


def expected_by(target: str | None, features: Sequence[str] | None = None) -> Expected:
    listed = None if features is None else tuple(features)
    return Expected(() if target is None else (target,), features=listed)


def read_fit(upload: Upload, limits: Limits) -> tuple[Dataset, dict[str, Any]]:
    """The data, and the options for its matrix."""
    roles, reading = parse_query(ColumnRoles, upload.query), parse_query(Reading, upload.query)
    expected = expected_by(roles.target, roles.features)
    content = read_body(
        upload.body, upload.is_json, reading, limits, expected, are_observations=True
    )
    if isinstance(content, Table):
        options = _options(FitOptions, upload)
        training = split_target(content, roles.target, roles.features, reading, *_needs(options))
    else:
        document = validate_table(content, TrainingRows, TrainingData)
        options = _options(FitOptions, upload, document.options)
        training = _from_document(document, roles, reading, limits, options)
    limits.check_expanded(len(training.y), training.schema)
    return training, training.schema.spread_options(options.given())


def read_refit(upload: Upload, limits: Limits) -> tuple[Floats | None, RefitOptions]:
    document = parse_json(upload.body, limits) if upload.body else {}
    fields = require_object(document, "The body")
    y, nested = fields.pop("y", None), fields.pop("options", None)
    options = _options(RefitOptions, upload, fields, nested)
    return None if y is None else _target(y, None, limits), options


def _from_document(
    document: TrainingRows | TrainingData,
    roles: ColumnRoles,
    reading: Reading,
    limits: Limits,
    options: FitOptions,
) -> Dataset:
    if isinstance(document, TrainingData):
        in_body = {"target": document.target, "features": document.features}
        named = _merge(roles.model_dump(), in_body)
        table = document.table(limits, expected_by(**named))
        return split_target(table, named["target"], named["features"], reading, *_needs(options))
    if roles.model_fields_set:
        raise InvalidInputError(
            "invalid_parameter",
            "target and features choose among named columns, but this body has X and y. "
            'Leave them out, or send the table as "data".',
        )
    table = document.table(limits, Expected())
    return with_target(table, read_vector(document.y, "y", limits), reading, None, *_needs(options))


def _needs(options: FitOptions) -> tuple[bool, Roles, Calendar]:
    """Whether the pilot takes the expanded matrix, the columns that options name, the calendar."""
    named = {role: name for role, name in options.given().items() if role in ROLES}
    return options.expands, named, Calendar(options.timezone, options.holidays)


def _target(y: object, reading: Reading | None, limits: Limits) -> Floats:
    return read_target(read_vector(y, "y", limits), reading)


def _options(kind: type[Options], upload: Upload, *in_body: object) -> Options:
    objects = [require_object(each, "options") for each in in_body if each is not None]
    return kind.parse(_merge(values_for(kind, upload.query), *objects))


def _merge(*sources: Mapping[str, Any]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for source in sources:
        for name, value in source.items():
            if merged.get(name) is None:
                merged[name] = value
            elif value is not None and value != merged[name]:
                raise InvalidInputError(
                    "conflicting_options",
                    f"{quote(name)} is given twice, as {quote(merged[name])} and "
                    f"{quote(value)}. Give it in one place.",
                )
    return merged
