"""The JSON documents that carry tables.

They are the OpenAPI schemas, and they check a body's outline. The bulk of it skips pydantic:
the table readers check it faster, and name the column and row at fault.
"""

import re
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SkipValidation,
    ValidationError,
    field_validator,
)
from pydantic_core import PydanticCustomError

from app.api.problems import describe_faults
from app.errors import InvalidInputError
from app.readers.expected import Expected
from app.readers.json.documents import table_paths
from app.readers.json.mlflow import MLFLOW_KEYS
from app.readers.json.nesting import flattened
from app.readers.json.shapes import read_data, read_rows
from app.readers.limits import Limits
from app.serving import Interval
from ibr_core import FitOptions, RefitOptions
from ibr_core.hosting import Table, quote

_SHARE = re.compile(r"\d*\.?\d+([eE]-\d+)?", re.ASCII)

_Values: TypeAlias = list[float | None]
Y: TypeAlias = _Values | list[_Values] | dict[str, _Values]
_SEVERAL = " Several targets are a list for each row, or a list under each name."


def _one_or_several(names: object) -> object:
    """A list of one is that one. Any other value gets one complaint, and not one for each type."""
    listed = names if isinstance(names, list) else [names]
    if not all(isinstance(each, str) for each in listed):
        raise PydanticCustomError("names", "Input should be a column's name, or a list of names")
    return listed[0] if len(listed) == 1 else listed


TargetNames: TypeAlias = Annotated[str | list[str], BeforeValidator(_one_or_several)]


class Document(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Rows(Document):
    """A table as rows of values."""

    X: SkipValidation[list[list[float | str | bool | None]]] = Field(
        description="One list of values for each row."
    )
    feature_names: list[str] | None = Field(
        None, description="The names of the columns of `X`. Without them, only the order counts."
    )

    def table(self, limits: Limits, _expected: Expected) -> Table:
        return read_rows(self.X, limits, self.feature_names)


class Data(Document):
    """A table with named columns."""

    data: SkipValidation[list[dict[str, Any]] | dict[str, list[Any]]] = Field(
        description="A list of records, or an object of columns."
    )

    def table(self, limits: Limits, expected: Expected) -> Table:
        return flattened(read_data(self.data, limits), expected, limits)


class IntervalOptions(Document):
    """Bounds to add to each prediction."""

    interval: Literal["prediction", "confidence"] | None = Field(
        None, description="Adds `lower` and `upper`: for a new observation, or for the mean."
    )
    level: float = Field(0.9, gt=0, lt=1, description="The interval's coverage.")

    def chosen(self) -> Interval | None:
        if self.interval is None and "level" in self.model_fields_set:
            raise InvalidInputError(
                "invalid_parameter", "level needs interval=prediction or interval=confidence."
            )
        return Interval(self.interval, self.level) if self.interval else None


class Additions(Document):
    """Further columns of an answer."""

    quantiles: list[str] = Field(
        default=[], description="Of a new observation, each between 0 and 1, such as `0.25,0.9`."
    )
    keep: list[str] = Field(
        default=[], description="Columns to return as they were sent; `*` for all."
    )

    @field_validator("quantiles", "keep", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    def shares(self) -> dict[str, float]:
        """Each quantile, under its sender's spelling."""
        if not self.quantiles:
            return {}
        written = [each.strip() for listed in self.quantiles for each in listed.split(",")]
        for each in written:
            if not (_SHARE.fullmatch(each) and 0 < float(each) < 1):
                raise InvalidInputError(
                    "invalid_parameter",
                    f"quantiles has {quote(each)}. Give numbers between 0 and 1, as in 0.25,0.9.",
                )
        return {each: float(each) for each in written}


class MLflowPayload(Document):
    """A table under exactly one of MLflow's four keys. Others are ignored, as MLflow does."""

    model_config = ConfigDict(
        extra="ignore", json_schema_extra={"oneOf": [{"required": [key]} for key in MLFLOW_KEYS]}
    )

    instances: SkipValidation[list[Any] | dict[str, Any] | None] = Field(
        None, description="Rows, records, columns, or a single row or record."
    )
    inputs: SkipValidation[list[Any] | dict[str, Any] | None] = Field(
        None, description="The same as `instances`."
    )
    dataframe_split: SkipValidation[dict[str, list[Any]] | None] = Field(
        None, description="Rows in `data`, and optionally `columns` and `index`."
    )
    dataframe_records: SkipValidation[list[dict[str, Any]] | None] = Field(
        None, description="A list of records."
    )
    params: IntervalOptions | None = None


class NewRows(Rows):
    """New rows as arrays."""

    y: SkipValidation[Y | None] = Field(None, description="Their target." + _SEVERAL)


class NewData(Data):
    """New rows with named columns."""

    target: str | None = Field(
        None, description="The target's column, if not training's; or one of several targets."
    )


class TrainingRows(Rows):
    """Training data as arrays."""

    y: SkipValidation[Y] = Field(description="The target, one value for each row." + _SEVERAL)
    options: SkipValidation[FitOptions | None] = None


class TrainingData(Data):
    """Training data with named columns."""

    target: TargetNames | None = Field(
        None,
        description="The column to predict, or several. Required, here or in the query string.",
    )
    features: list[str] | None = Field(
        None, description="The columns to predict it from; by default, all the others."
    )
    options: SkipValidation[FitOptions | None] = None


class Refit(RefitOptions):
    """What to change. The stopping options may stand here, or in `options` as in training."""

    y: Y | None = Field(
        None,
        description="A new target: for each fitted row, or for each row that was sent." + _SEVERAL,
    )
    target: str | None = Field(None, description="The one of several targets to refit.")
    options: RefitOptions | None = None


class AliasTarget(Document):
    version: int = Field(strict=True, ge=1, description="The number of a version that is ready.")


Shape = TypeVar("Shape", bound=BaseModel)
WithRows = TypeVar("WithRows", bound=Rows)
WithData = TypeVar("WithData", bound=Data)


def validate(shape: type[Shape], document: object) -> Shape:
    try:
        return shape.model_validate(require_object(document, "The body"))
    except ValidationError as error:
        raise InvalidInputError("invalid_body", describe_faults(error.errors())) from None


def validate_table(
    document: object, rows: type[WithRows], data: type[WithData]
) -> WithRows | WithData:
    """The document as whichever of the two shapes its keys announce."""
    keys = require_object(document, "The body")
    if ("X" in keys) == ("data" in keys):
        raise InvalidInputError(
            "invalid_body",
            'The body must have exactly one of "X" (a list of rows) and "data" (records or '
            "columns by name).",
        )
    if "X" in keys:
        return validate(rows, document)
    try:
        return validate(data, document)
    except InvalidInputError as error:
        # Other services answer with a key "data" too, beside keys of their own.
        if not (keys.keys() - data.model_fields.keys() and (paths := table_paths(keys))):
            raise
        path = next((each for each in paths if each.startswith("data")), paths[0])
        remedy = f"To read only the table in a document from elsewhere, set records={path[:200]}."
        raise InvalidInputError(error.code, f"{error} {remedy}") from None


def require_object(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InvalidInputError(
            "invalid_body", f"{what} is {quote(value)}, but must be a JSON object."
        )
    return value
