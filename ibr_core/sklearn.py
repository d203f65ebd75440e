"""The estimator for scikit-learn, which is the extra `sklearn`."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "ibr_core.sklearn needs scikit-learn: install this package with the extra 'sklearn'.",
        name=error.name,
    ) from error

from ibr_core.fitting import fit
from ibr_core.numerics.arrays import Floats
from ibr_core.stages.request import FEWEST_ROWS

__all__ = ["IBRRegressor"]


class IBRRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Iterative Bias Reduction. The parameters are `FitOptions`; None takes the default.

    After `fit`, `model_` is the `ibr_core.Model`, with its summary, warnings and intervals.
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

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        X, y = validate_data(
            self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=FEWEST_ROWS
        )
        names = getattr(self, "feature_names_in_", None)
        self.model_ = fit(X, y, feature_names=names, **self.get_params())
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self.model_.predict(validate_data(self, X, dtype=np.float64, reset=False))
