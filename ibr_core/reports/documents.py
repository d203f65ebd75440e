"""What a model says about itself: plain, finite values, ready for JSON."""

from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ibr_core.errors import FitWarning
from ibr_core.options import Criterion, Scale, Smoother

Validation: TypeAlias = Literal[
    "leave_one_out", "folds", "new_groups", "later_rows", "later_new_groups"
]


class Report(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class KernelPart(Report):
    """One term of the learned kernel: its share of the variance, and its bandwidths."""

    kernel: str
    weight: float
    bandwidth: list[float | None]


class ColumnWarp(Report):
    """Straight lines through these points, from 0 at the first knot to 1 at the last."""

    feature: str
    knots: list[float]
    warped: list[float]


class HorizonError(Report):
    """The back-tests' errors on rows that lie so far past the last row that was fitted."""

    up_to: float = Field(description="From the one before: in days, or in the number's own units.")
    rows: int = Field(description="How many predictions. A row may have several.")
    rmse: float


class Summary(Report):
    """How good a model is, then what it was fitted on, then its settings."""

    cv_rmse: float = Field(
        description="The typical error in the target's units: the root mean squared error on "
        "rows that were held out as `validation` says."
    )
    linear_cv_rmse: float | None = Field(
        None,
        description="The same for a linear model: the best ridge regression. Null for a model of "
        "a release before 0.2.0.",
    )
    mean_cv_rmse: float | None = Field(
        None, description="The same for the mean alone. Null for a model of a release before 0.2.0."
    )
    cv_r2: float | None = Field(description="`cv_rmse` as R²; null for a constant target.")
    validation: Validation | None = Field(
        None, description="How rows were held out. Null for a model of a release before 0.2.0."
    )
    horizons: list[HorizonError] | None = Field(
        None, description="With `time`, or a date or a year among the features: errors by horizon."
    )
    suggested: dict[str, str] = Field(
        default={},
        description="With the warning `rows_in_sequence`: options for a refit. `groups` names the "
        "feature that tells the rows' subject, and `time` the one that orders them.",
    )
    rows: int
    features: list[str] = Field(description="The columns of the table, or of the array.")
    left_out: list[str] = Field(description="Features that the model does not use.")
    matrix_columns: list[str] = Field(
        description="The features with categories expanded. Bandwidths and warps follow these."
    )
    smoother: Smoother
    kernel: str | None = None
    bandwidth: list[float | None] = Field(
        description="Kernel: h for each feature, null if left out. Spline: λ."
    )
    kernel_parts: list[KernelPart] | None = Field(None, description="The mixture `auto` learned.")
    warps: list[ColumnWarp] | None = Field(None, description="The column warps `auto` learned.")
    order: int | None = None
    power: float | None = None
    transform: Scale = Field(
        "none", description="The scale on which the target was fitted, and `criterion_value` is."
    )
    target_min: float | None = Field(None, description="No prediction or bound is lower.")
    target_max: float | None = Field(None, description="No prediction or bound is higher.")
    initial_df: float = Field(description="The trace of the pilot S.")
    iterations: int = Field(description="k.")
    df: float = Field(description="The trace of S_k.")
    criterion: Criterion
    criterion_value: float | None = Field(description="At k; null where it is undefined.")
    rmse: float = Field(description="On the training rows, in the target's units.")
    solver: Literal["dense", "lowrank", "local"]
    rank: int = Field(description="For the local solver, of its global fit.")
    cells: int | None = Field(None, description="How many local fits the local solver made.")
    refit_decomposes: bool = Field(
        False,
        description="Whether the model keeps only some cells' eigendecompositions, so that a "
        "refit decomposes the others again.",
    )
    approximation_error: float = Field(
        description="The estimated largest gap to the dense solver's predictions, in standard "
        "deviations of the target. Not estimated, and 0, for the local solver."
    )

    @model_validator(mode="before")
    @classmethod
    def _features_unless_expanded(cls, values: Any) -> Any:
        is_open = isinstance(values, dict) and "matrix_columns" not in values
        return values | {"matrix_columns": values.get("features")} if is_open else values


class MultiTargetSummary(Report):
    """The summary of a model of several targets."""

    targets: list[str]
    by_target: dict[str, Summary]
    rows: int = Field(description="Those that have any target.")
    features: list[str] = Field(description="The columns of the table, or of the array.")
    smoother: Smoother
    sharing: list[list[str]] = Field(description="The targets that share each decomposition.")


class CriterionPath(Report):
    """Criteria and df on a logarithmic grid of k that includes the chosen one."""

    iterations: list[int]
    df: list[float]
    criteria: dict[str, list[float | None]]
    criterion: Criterion
    chosen: int


class Diagnostics(Report):
    """The pilot's eigenvalues, and the residuals of some training rows."""

    eigenvalues: list[float] = Field(description="Of the pilot, largest first.")
    rows: list[int] = Field(description="The training rows listed below, counted from 0.")
    observed: list[float]
    fitted: list[float]
    residuals: list[float]
    times: list[float] | None = Field(
        default=None, description="With `time`: each row's. A date is in days since 1970."
    )


class FeatureEffect(Report):
    """One feature's importance, and its partial dependence."""

    feature: str
    type: str = Field(
        default="number", description="`number`, `category`, `text`, `date` or `time`."
    )
    importance: float = Field(description="Share of the total; the shares sum to 1.")
    values: list[float | str] = Field(
        description="Numbers, levels, words, or ISO dates or times. Of over 100 levels, the "
        "100 that move the prediction most."
    )
    predictions: list[float] = Field(
        description="Mean prediction with the feature at each value; for a word, the "
        "mean prediction plus what the word adds."
    )


class Effects(Report):
    """How the predictions depend on each feature."""

    effects: list[FeatureEffect]


class InfluentialRow(Report):
    """A training row that weighs heavily in a prediction."""

    row: int = Field(description="In the training table as it was sent, counted from 0.")
    weight: float = Field(description="Of its target in the prediction, on the fitted scale.")
    target: float | None = Field(default=None, description="Only if values were asked for.")
    values: dict[str, float | str | None] | None = Field(default=None, description="Likewise.")


class Explanation(Report):
    """Why some rows get their predictions."""

    base: float = Field(description="The mean prediction over the training table.")
    predictions: list[float]
    contributions: dict[str, list[float]] = Field(
        description="Shapley values by feature. A row's sum to its prediction less `base`."
    )
    influential: list[list[InfluentialRow]] = Field(description="For each row, heaviest first.")
    exact: bool = Field(description="Whether the contributions are exact, and not from a sample.")


class Drift(Report):
    """How far one feature's new values are from its training values."""

    feature: str
    score: float = Field(description="From 0, as alike as by chance, to 1, nothing in common.")


class Evaluation(Report):
    """Errors on new rows. Without a target, the figures are `rows`, `outside` and `drift`."""

    rows: int = Field(description="Those that have a target; without any, all.")
    rmse: float | None = None
    mae: float | None = None
    r2: float | None = Field(default=None, description="Not for a constant target.")
    bias: float | None = Field(default=None, description="The mean of prediction less target.")
    coverage: float | None = Field(default=None, description="Of the prediction intervals.")
    outside: float = Field(
        default=0, description="The share of all the rows on which the model extrapolates."
    )
    drift: list[Drift] = Field(description="Most drifted first.")
    warnings: list[FitWarning] = Field(default=[], description="What is bad news.")


class MultiTargetEvaluation(Report):
    """Errors on new rows, for each of several targets."""

    targets: list[str]
    rows: int = Field(description="All that were sent.")
    outside: float = Field(description="The share of them on which any target is extrapolated.")
    by_target: dict[str, Evaluation]
    warnings: list[FitWarning] = Field(description="All the targets' bad news.")
