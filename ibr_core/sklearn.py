"""The estimator for scikit-learn, which is the extra `sklearn`."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, Self

import numpy as np

from ibr_core.estimation.request import FEWEST_ROWS

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "ibr_core.sklearn needs scikit-learn: install this package with the extra 'sklearn'.",
        name=error.name,
    ) from error

from ibr_core.errors import OptionError
from ibr_core.functions import fit
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.frames import Rows, as_table

__all__ = ["IBRRegressor"]


class IBRRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Iterative Bias Reduction. The parameters are `fit`'s options; None takes the default.

    X is an array of numbers, or a frame, which may hold text, dates and gaps.
    After `fit`, `model_` is the `ibr_core.Model`, with its summary, warnings and intervals.
    A y of several columns gives an `ibr_core.MultiTargetModel`, and a column of predictions each.

    >>> X = np.linspace(0, 3, 40)[:, None]
    >>> IBRRegressor().fit(X, np.sin(X[:, 0])).predict([[1.5]]).round(2)
    array([1.])
    """

    # scikit-learn finds the parameters in this signature, so they are spelled out.
    def __init__(
        self,
        smoother: str | None = None,
        *,
        kernel: str | None = None,
        df: float | Sequence[float] | None = None,
        df_total: bool | float | None = None,
        bandwidth: float | Sequence[float] | None = None,
        order: int | None = None,
        power: float | None = None,
        solver: str | None = None,
        rank: int | None = None,
        select: str | None = None,
        criterion: str | None = None,
        iterations: int | None = None,
        min_iterations: int | None = None,
        max_iterations: int | None = None,
        max_df: float | None = None,
        folds: int | None = None,
        cv_scheme: str | None = None,
        cv_loss: str | None = None,
        seed: int | None = None,
        categorical: Sequence[str] | None = None,
        missing: Sequence[str | float] | None = None,
        date_format: str | None = None,
        decimal: str | None = None,
        transform: str | None = None,
        outliers: str | None = None,
        target_min: float | str | None = None,
        target_max: float | str | None = None,
        weights: str | None = None,
        groups: str | None = None,
        time: str | None = None,
        timezone: str | None = None,
        holidays: str | None = None,
    ) -> None:
        self.smoother = smoother
        self.kernel = kernel
        self.df = df
        self.df_total = df_total
        self.bandwidth = bandwidth
        self.order = order
        self.power = power
        self.solver = solver
        self.rank = rank
        self.select = select
        self.criterion = criterion
        self.iterations = iterations
        self.min_iterations = min_iterations
        self.max_iterations = max_iterations
        self.max_df = max_df
        self.folds = folds
        self.cv_scheme = cv_scheme
        self.cv_loss = cv_loss
        self.seed = seed
        self.categorical = categorical
        self.missing = missing
        self.date_format = date_format
        self.decimal = decimal
        self.transform = transform
        self.outliers = outliers
        self.target_min = target_min
        self.target_max = target_max
        self.weights = weights
        self.groups = groups
        self.time = time
        self.timezone = timezone
        self.holidays = holidays

    # scikit-learn takes any object with an attribute of this name for a transformer.
    @property
    def transform(self) -> str | None:
        raise AttributeError("IBRRegressor is no transformer; get_params() has the option.")

    @transform.setter
    def transform(self, value: str | None) -> None:
        self._transform = value

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The options, by name."""
        own = {**vars(self), "transform": self._transform}
        return {name: own[name] for name in self._get_param_names()}

    def fit(self, X: Rows, y: Rows, sample_weight: Rows | None = None) -> Self:
        """Fit the model. A row of weight w counts as the mean of w observations."""
        options = self.get_params()
        if sample_weight is not None:
            if self.weights is not None:
                raise OptionError(
                    "conflicting_options", "Give 'weights' or sample_weight, not both."
                )
            is_one_number = isinstance(sample_weight, Real)
            options["weights"] = np.full(len(y), sample_weight) if is_one_number else sample_weight
        if as_table(X) is None:
            X, y = validate_data(
                self,
                X,
                y,
                dtype=np.float64,
                y_numeric=True,
                multi_output=True,
                ensure_min_samples=FEWEST_ROWS,
            )
        else:
            validate_data(self, X, y, skip_check_array=True)
        self.model_ = fit(X, y, **options)
        return self

    def predict(self, X: Rows) -> Floats:
        """The prediction for each row of X."""
        check_is_fitted(self)
        schema, table = self.model_.schema, as_table(X)
        # scikit-learn knows a table's width, which is not its matrix's, and wants one order.
        if schema is None or (table is None and len(schema.matrix_names) == self.n_features_in_):
            X = validate_data(self, X, dtype=np.float64, reset=False)
        elif table is not None and table.named and hasattr(self, "feature_names_in_"):
            table.find(self.model_.predictor._reader.needed)
        return np.asarray(self.model_.predict(X))
