"""The JSON that the service answers with."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from app.api.problems import Problem
from app.fit_input import APPENDS
from app.notice import Notice
from app.registry import Progress, Status, Version
from app.registry.artifacts import ModelTooNewError
from ibr_core import Evaluation, Explanation, FitWarning, Summary
from ibr_core.hosting import Outline, Schema, name_columns

_NEXT = "The `after` of the next page; null on the last."


class SummaryView(Summary):
    """`features` and `left_out` name the table's columns."""

    model_config = ConfigDict(serialize_by_alias=True)

    table_schema: Outline = Field(alias="schema")

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        summary = Summary.model_validate(stored)
        schema = Schema.from_metadata(stored, summary.matrix_columns)
        outline = {name: getattr(schema, name) for name in Outline.model_fields}
        return cls.model_validate({**dict(name_columns(summary, schema)), "schema": outline})


class VersionView(BaseModel):
    """A version of a model, and the job that makes it."""

    model: str = Field(examples=["homes"])
    version: int = Field(examples=[3])
    status: Status
    progress: Progress
    options: dict[str, Any] = Field(
        description="The options that the request set.", examples=[{"smoother": "kernel"}]
    )
    summary: SummaryView | None = Field(description="Null until the version is ready.")
    warnings: list[Notice] = Field(examples=[[]])
    error: Notice | None = Field(description="Why the fit failed.", examples=[None])
    aliases: list[str] = Field(examples=[["live"]])
    refit_of: int | None = Field(description="The version that this one is a refit of.")
    appended_to: int | None = Field(
        None, description="The version to whose rows this one adds.", examples=[None]
    )
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @classmethod
    def of(cls, version: Version) -> Self:
        fields = vars(version) | {"version": version.number}
        try:
            fields["summary"] = None if version.summary is None else SummaryView.of(version.summary)
        except Exception:
            # A later summary may have any shape, and must not spoil a list of versions.
            if not version.is_from_later_release:
                raise
            too_new = ModelTooNewError(version)
            warnings = [*version.warnings, Notice(too_new.code, too_new.detail)]
            fields |= {"summary": None, "warnings": warnings}
        if APPENDS in version.options:
            fields |= {"options": {}, "refit_of": None, "appended_to": version.refit_of}
        return cls.model_validate(fields)


class VersionPage(BaseModel):
    versions: list[VersionView]
    next: int | None = Field(description=_NEXT)


class ModelView(BaseModel):
    """A name with at least one version."""

    model_config = ConfigDict(from_attributes=True)

    name: str = Field(examples=["homes"])
    versions: int = Field(description="How many it has.", examples=[3])
    latest: int | None = Field(description="The highest version that is ready.", examples=[3])
    aliases: dict[str, int] = Field(examples=[{"live": 2}])
    created_at: datetime
    updated_at: datetime


class ModelPage(BaseModel):
    models: list[ModelView]
    next: str | None = Field(description=_NEXT)


class PredictionView(BaseModel):
    """One prediction for each row, in the order sent."""

    model: str = Field(examples=["homes"])
    version: int = Field(examples=[3])
    predictions: list[float] = Field(examples=[[312.4, 655.0]])
    lower: list[float] = Field(default_factory=list, description="Only with `interval`.")
    upper: list[float] = Field(default_factory=list, description="Only with `interval`.")
    quantiles: dict[str, list[float]] = Field(
        default_factory=dict, description="Only with `quantiles`."
    )
    kept: dict[str, list[Any]] = Field(default_factory=dict, description="Only with `keep`.")
    outside: list[int] = Field(
        description="The rows on which the model extrapolates, from 0.", examples=[[1]]
    )
    warnings: list[Notice] = Field(examples=[[]])


class _AboutRows(BaseModel):
    model: str = Field(examples=["homes"])
    version: int = Field(examples=[3])


class ExplanationView(_AboutRows, Explanation):
    """Why each row's prediction is what it is."""

    warnings: list[Notice] = Field(description="About how the rows were read.", examples=[[]])


class EvaluationView(_AboutRows, Evaluation):
    """A version on new rows. Without a target, the figures are `rows`, `outside` and `drift`."""

    warnings: list[FitWarning] = Field(
        description="What is bad news, and then how the rows were read.", examples=[[]]
    )


class FitProblem(Problem):
    """A refusal; or, with `model` and `version`, the end of a fit that was waited for."""

    model: str | None = None
    version: int | None = None


class Health(BaseModel):
    status: Literal["ok"]
