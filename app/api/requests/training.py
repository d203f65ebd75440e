"""What a request to fit or refit asks for, gathered from its body and its query string."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, Field, field_validator

from app.api.bodies.uploads import Upload
from app.api.requests.documents import (
    TargetNames,
    TrainingData,
    TrainingRows,
    require_object,
    validate,
    validate_table,
)
from app.api.requests.query import parse_query, values_for
from app.errors import InvalidInputError
from app.readers.expected import Expected
from app.readers.formats import read_body
from app.readers.json.parsing import parse_json
from app.readers.json.shapes import read_y
from app.readers.limits import Limits
from ibr_core import FitOptions, RefitOptions
from ibr_core.hosting import (
    ROLES,
    Calendar,
    Dataset,
    Reading,
    Roles,
    Table,
    quote,
    split_target,
    with_target,
)

Options = TypeVar("Options", bound=RefitOptions)


class ColumnRoles(BaseModel):
    target: TargetNames | None = Field(
        None, description="The column to predict; repeat it for several."
    )
    features: list[str] | None = Field(
        None, description="The columns to predict it from; by default, all the others."
    )

    @field_validator("features", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value


class RefitTarget(BaseModel):
    target: str | None = Field(None, description="The one of several targets to refit.")


class Refitting(NamedTuple):
    y: Table | None
    target: str | None
    options: RefitOptions


def expected_by(
    target: str | Sequence[str] | None, features: Sequence[str] | None = None
) -> Expected:
    listed = None if features is None else tuple(features)
    return Expected((target,) if isinstance(target, str) else tuple(target or ()), features=listed)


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


def read_refit(upload: Upload, limits: Limits) -> Refitting:
    document = parse_json(upload.body, limits) if upload.body else {}
    fields = require_object(document, "The body")
    y, nested = fields.pop("y", None), fields.pop("options", None)
    in_body = validate(RefitTarget, {"target": fields.pop("target", None)})
    target = _merge(dict(parse_query(RefitTarget, upload.query)), dict(in_body))["target"]
    options = _options(RefitOptions, upload, fields, nested)
    return Refitting(None if y is None else read_y(y, limits), target, options)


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
    return with_target(table, read_y(document.y, limits), reading, None, *_needs(options))


def _needs(options: FitOptions) -> tuple[bool, Roles, Calendar]:
    """Whether the pilot takes the expanded matrix, the columns that options name, the calendar."""
    named = {role: name for role, name in options.given().items() if role in ROLES}
    return options.expands, named, Calendar(options.timezone, options.holidays)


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
