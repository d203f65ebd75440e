"""The JSON that the service answers with."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any, Literal, Self, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from app.api.problems import Problem
from app.fit_input import APPENDS, TARGETS
from app.notice import Notice
from app.registry import Progress, Status, Version
from app.registry.artifacts import ModelTooNewError
from app.serving.targets import targets_of
from ibr_core import (
    Evaluation,
    Explanation,
    FitWarning,
    MultiTargetEvaluation,
    MultiTargetSummary,
    Summary,
)
from ibr_core.hosting import Outline, Schema, name_columns

_NEXT = "The `after` of the next page; null on the last."
_TARGETS = "Only for a model of several targets: their names, in the order of its results."

_Values: TypeAlias = list[float] | list[list[float]]


class SummaryView(Summary):
    """`features` and `left_out` name the table's columns."""

    model_config = ConfigDict(serialize_by_alias=True)

    table_schema: Outline = Field(alias="schema")

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        summary = Summary.model_validate(stored)
        schema = Schema.from_metadata(stored, summary.matrix_columns)
        named = name_columns(summary, schema)
        return cls.model_validate({**dict(named), "schema": _outline(schema)})


class MultiTargetOutline(Outline):
    target_units: dict[str, str] = Field(description="Of each target that has one.")


class MultiTargetSummaryView(MultiTargetSummary):
    """The table, and the summary of each of several targets."""

    model_config = ConfigDict(serialize_by_alias=True)

    table_schema: MultiTargetOutline = Field(alias="schema")

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        summary = MultiTargetSummary.model_validate(stored)
        schema = Schema.from_metadata(stored, summary.by_target[summary.targets[0]].matrix_columns)
        units = {each.name: each.unit for each in schema.targets if each.unit}
        outline = _outline(schema) | {"target_units": units}
        return cls.model_validate({**dict(summary), "schema": outline})


def _outline(schema: Schema) -> dict[str, Any]:
    return {name: getattr(schema, name) for name in Outline.model_fields}


class VersionView(BaseModel):
    """A version of a model, and the job that makes it."""

    model: str = Field(examples=["homes"])
    version: int = Field(examples=[3])
    targets: list[str] = Field(default=[], description=_TARGETS, exclude_if=lambda each: not each)
    status: Status
    progress: Progress
    options: dict[str, Any] = Field(
        description="The options that the request set.", examples=[{"smoother": "kernel"}]
    )
    summary: SummaryView | MultiTargetSummaryView | None = Field(
        description="Null until the version is ready."
    )
    warnings: list[FitWarning] = Field(examples=[[]])
    error: Notice | None = Field(description="Why the fit failed.", examples=[None])
    aliases: list[str] = Field(examples=[["live"]])
    refit_of: int | None = Field(description="The version that this one is a refit of.")
    appended_to: int | None = Field(
        None, description="The version to whose rows this one adds.", examples=[None]
    )
    size_bytes: int | None = Field(
        None, description="The size of its file, once it is ready.", examples=[1_250_000]
    )
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @classmethod
    def of(cls, version: Version) -> Self:
        fields = vars(version) | {"version": version.number}
        fields["options"] = {
            name: each for name, each in version.options.items() if name != TARGETS
        }
        warnings = list(version.warnings)
        try:
            view = MultiTargetSummaryView if targets_of(version) else SummaryView
            fields["summary"] = None if version.summary is None else view.of(version.summary)
            fields["targets"] = targets_of(version)
        except Exception:
            # A later summary may have any shape, and must not spoil a list of versions.
            if not version.is_from_later_release:
                raise
            too_new = ModelTooNewError(version)
            warnings.append(Notice(too_new.code, too_new.detail))
            fields["summary"] = None
        fields["warnings"] = [asdict(each) for each in warnings]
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
    """One prediction for each row, in the order sent; for several targets, a list for each row."""

    model: str = Field(examples=["homes"])
    version: int = Field(examples=[3])
    targets: list[str] = Field(default_factory=list, description=_TARGETS)
    predictions: _Values = Field(examples=[[312.4, 655.0]])
    lower: _Values = Field(default_factory=list, description="Only with `interval`.")
    upper: _Values = Field(default_factory=list, description="Only with `interval`.")
    quantiles: dict[str, _Values] = Field(
        default_factory=dict, description="Only with `quantiles`."
    )
    kept: dict[str, list[Any]] = Field(default_factory=dict, description="Only with `keep`.")
    outside: list[int] = Field(
        description="The rows on which the model extrapolates, from 0.", examples=[[1]]
    )
    warnings: list[FitWarning] = Field(examples=[[]])


class _AboutRows(BaseModel):
    model: str = Field(examples=["homes"])
    version: int = Field(examples=[3])


class ExplanationView(_AboutRows, Explanation):
    """Why each row's prediction is what it is."""

    warnings: list[FitWarning] = Field(description="About how the rows were read.", examples=[[]])


class EvaluationView(_AboutRows, Evaluation):
    """A version on new rows. Without a target, the figures are `rows`, `outside` and `drift`."""

    warnings: list[FitWarning] = Field(
        description="What is bad news, and then how the rows were read.", examples=[[]]
    )


class MultiTargetEvaluationView(_AboutRows, MultiTargetEvaluation):
    """A version of several targets on new rows."""


class FitProblem(Problem):
    """A refusal; or, with `model` and `version`, the end of a fit that was waited for."""

    model: str | None = None
    version: int | None = None


class Health(BaseModel):
    status: Literal["ok"]
