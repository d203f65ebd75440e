"""What the service answers with. Fields that are not declared here are kept as attributes."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)


class Notice(Result):
    """A warning or an error."""

    code: str
    message: str
    routine: bool = False
    """True for a note on what was done as a matter of course, which calls for no action."""


class Progress(Result):
    """How far a running fit has come."""

    stage: str
    fraction: float


class Summary(Result):
    """A ready version's main figures.

    `cv_rmse` is its typical error on held-out rows, in the target's units. `linear_cv_rmse` and
    `mean_cv_rmse` are those of a linear model and of the mean; None for a model from before 0.2.0.
    """

    cv_rmse: float
    linear_cv_rmse: float | None = None
    mean_cv_rmse: float | None = None
    cv_r2: float | None
    validation: str | None = None
    horizons: list[dict[str, float]] | None = None
    rows: int
    features: list[str]
    left_out: list[str]
    smoother: str
    solver: str
    iterations: int
    df: float
    criterion: str
    criterion_value: float | None
    rmse: float
    suggested: dict[str, str] = {}


class MultiTargetSummary(Result):
    """The summary of each of several targets. Those in a list of `sharing` were fitted together."""

    targets: list[str]
    by_target: dict[str, Summary]
    rows: int
    features: list[str]
    smoother: str
    sharing: list[list[str]]


class Version(Result):
    """A version of a model, and the job that makes it."""

    model: str
    version: int
    status: Literal["queued", "running", "ready", "failed", "cancelled"]
    progress: Progress
    options: dict[str, object]
    summary: Summary | MultiTargetSummary | None
    warnings: list[Notice]
    error: Notice | None
    aliases: list[str]
    refit_of: int | None
    appended_to: int | None = None
    size_bytes: int | None = None
    """Of its file, once it is ready."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def targets(self) -> list[str] | None:
        """Their names, if it has several."""
        # Not a field, so that a version of one target is dumped without it.
        return (self.model_extra or {}).get("targets")

    @property
    def finished(self) -> bool:
        """Whether it is ready, failed or cancelled."""
        return self.status not in ("queued", "running")


class Model(Result):
    """A name, its number of versions, and the highest of them that is ready."""

    name: str
    versions: int
    latest: int | None
    aliases: dict[str, int]
    created_at: datetime
    updated_at: datetime


class Key(Result):
    """What a key may do, and the patterns of its models. Only those of a file have a name."""

    name: str | None
    rights: Literal["predict", "read", "write"]
    models: list[str]


class Retention(Result):
    """A version goes once it is past every limit that is given. With both None, all are kept."""

    versions: int | None
    days: float | None


class Prediction(Result):
    """One value a row, or with several `targets` a list of them in that order.

    `outside` lists the rows where the model extrapolates, from 0.
    """

    model: str
    version: int
    targets: list[str] | None = None
    predictions: list[Any]
    lower: list[Any] | None = None
    upper: list[Any] | None = None
    quantiles: dict[str, list[Any]] | None = None
    kept: dict[str, list[Any]] | None = None
    outside: list[int]
    warnings: list[Notice]


class InfluentialRow(Result):
    """A training row, numbered as it was sent, and the weight of its target in a prediction."""

    row: int
    weight: float
    target: float | None = None
    values: dict[str, float | str | None] | None = None


class Explanation(Result):
    """A row's contributions sum to its prediction less `base`."""

    model: str
    version: int
    base: float
    predictions: list[float]
    contributions: dict[str, list[float]]
    influential: list[list[InfluentialRow]]
    exact: bool
    warnings: list[Notice]


class Drift(Result):
    feature: str
    score: float


class TargetEvaluation(Result):
    """The errors are None for rows without a target. `drift` has the most drifted first."""

    rows: int
    rmse: float | None = None
    mae: float | None = None
    r2: float | None = None
    bias: float | None = None
    coverage: float | None = None
    outside: float | None = None
    """The share of rows on which the model extrapolates; None from an earlier service."""
    drift: list[Drift] = []
    warnings: list[Notice]


class Evaluation(TargetEvaluation):
    """The errors, None for rows without a target, and `drift`, with the most drifted first.

    For several `targets` these are in `by_target`, unless one was named.
    """

    model: str
    version: int
    targets: list[str] | None = None
    by_target: dict[str, TargetEvaluation] | None = None


class CriterionPath(Result):
    """Criteria and degrees of freedom against k."""

    iterations: list[int]
    df: list[float]
    criteria: dict[str, list[float | None]]
    criterion: str
    chosen: int


class Diagnostics(Result):
    """The pilot's spectrum, and the fit at the training rows listed in `rows`."""

    eigenvalues: list[float]
    rows: list[int]
    observed: list[float]
    fitted: list[float]
    residuals: list[float]
    times: list[float] | None = None


class Effect(Result):
    """The mean prediction with one feature at each of `values`."""

    feature: str
    type: str
    importance: float
    values: list[float | str]
    predictions: list[float]


class Effects(Result):
    effects: list[Effect]


class ModelPage(Result):
    models: list[Model]
    next: str | None


class VersionPage(Result):
    versions: list[Version]
    next: int | None


class Column(Result):
    """`type` is None, with a `reason`, if training would leave the column out or refuse it."""

    name: str
    type: str | None
    unit: str | None = None
    reason: str | None


class Preview(Result):
    """`rows_as_read` are a file's first rows, without the columns that have no type."""

    rows: int
    columns: list[Column]
    rows_as_read: list[dict[str, float | str | None]] = []
    warnings: list[Notice] = []
