"""What a request to fit or refit asks for, gathered from its body and its query string."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, Field, field_validator

from app import tables
from app.api.documents import TrainingData, TrainingRows, require_object, validate_table
from app.api.query import parse_query, values_for
from app.api.uploads import Upload
from app.errors import InvalidInputError
from app.tables import Floats, TrainingSet
from app.tables.table import quote
from ibr_core import FitOptions, RefitOptions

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


def read_fit(upload: Upload) -> tuple[TrainingSet, FitOptions]:
    roles = parse_query(ColumnRoles, upload.query)
    if not upload.is_json:
        options = _options(FitOptions, upload)
        table = tables.read_csv(upload.body)
        return tables.split_target(table, roles.target, roles.features), options
    document = validate_table(tables.parse_json(upload.body), TrainingRows, TrainingData)
    options = _options(FitOptions, upload, document.options)
    if isinstance(document, TrainingRows):
        return _from_rows(document, roles), options
    named = _merge(roles.model_dump(), {"target": document.target, "features": document.features})
    return tables.split_target(document.table(), named["target"], named["features"]), options


def read_refit(upload: Upload) -> tuple[Floats | None, RefitOptions]:
    fields = require_object(tables.parse_json(upload.body), "The body") if upload.body else {}
    y, nested = fields.pop("y", None), fields.pop("options", None)
    return None if y is None else _target(y), _options(RefitOptions, upload, fields, nested)


def _from_rows(document: TrainingRows, roles: ColumnRoles) -> TrainingSet:
    if roles.model_fields_set:
        raise InvalidInputError(
            "invalid_parameter",
            "target and features choose among named columns, but this body has X and y. "
            'Leave them out, or send the table as "data".',
        )
    return tables.with_target(document.table(), _target(document.y))


def _target(y: object) -> Floats:
    return tables.to_vector(tables.read_vector(y, "y"), "y")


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
