"""A fitted model."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ibr_core.artifact.archive import write_model
from ibr_core.columns.schema import Schema
from ibr_core.dataset.appending import StoredRows
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.duplicates import appended_duplicates
from ibr_core.dataset.frames import observed_target, observed_weights, target_values
from ibr_core.dataset.roles import options_for, with_roles
from ibr_core.dataset.training import refit_target
from ibr_core.errors import FitWarning, OptionError
from ibr_core.estimation.estimate import Estimate
from ibr_core.estimation.request import Request
from ibr_core.fitting import Fit, appended_request, new_request, refit, run
from ibr_core.numerics.arrays import Bools, Floats, target_vector
from ibr_core.numerics.footprint import footprint
from ibr_core.numerics.progress import Progress, portions, silent
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.predictor import Predictor, check_interval, require_finite, tails
from ibr_core.reports.bad_news import blank_warnings, error_warnings, training_row_warnings
from ibr_core.reports.diagnostics import criterion_path, diagnostics, held_out_values
from ibr_core.reports.documents import (
    CriterionPath,
    Diagnostics,
    Effects,
    Evaluation,
    Explanation,
    Summary,
)
from ibr_core.reports.drift import drift
from ibr_core.reports.effects import column_effects, feature_effects
from ibr_core.reports.evaluation import Scored
from ibr_core.reports.explanation.explain import contributions, heaviest_rows, listed_rows
from ibr_core.reports.summary import name_columns
from ibr_core.solvers.pilot import Decomposition
from ibr_core.stopping.scoring import Scoring
from ibr_core.tables.frames import Rows
from ibr_core.uncertainty import confidence


@dataclass(frozen=True, eq=False)
class Model:
    """An immutable IBR fit. Make one with `fit` or `load`.

    >>> x = np.linspace(0, 3, 40)
    >>> model = ibr_core.fit(x, np.sin(x) + np.random.default_rng(0).normal(0, 0.05, 40))
    >>> model.predict([0.5, 1.5]).round(1)
    array([0.5, 1. ])
    >>> lower, upper = model.interval([1.5], level=0.9)
    >>> bool(lower[0] < np.sin(1.5) < upper[0])
    True
    >>> model.outside([1.5, 30])
    array([False,  True])
    """

    _decomposition: Decomposition
    _estimate: Estimate

    def __repr__(self) -> str:
        return (
            f"Model(smoother={self.summary.smoother!r}, rows={self.summary.rows}, "
            f"iterations={self.iterations}, df={self.df:.4g})"
        )

    @property
    def summary(self) -> Summary:
        """The model's settings, size and errors, as the service shows them."""
        return self._estimate.summary

    @property
    def warnings(self) -> tuple[FitWarning, ...]:
        """Those about the training table, then those about the fit."""
        return (*(self.schema.notes if self.schema else ()), *self._estimate.warnings)

    @property
    def schema(self) -> Schema | None:
        """How a table's columns are read; None for a model that was fitted on an array."""
        return self.predictor.schema

    @property
    def predictor(self) -> Predictor:
        """The part that predicts, without the decomposition."""
        return self._estimate.predictor

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The columns of an array: a table's, with an indicator for each level of a category."""
        return self.predictor.feature_names

    @property
    def metadata(self) -> dict[str, Any]:
        """The JSON that is kept with the model. A table's model has its `table_schema` there."""
        return self.predictor.metadata

    @property
    def iterations(self) -> int:
        """k, the number of times that the residuals were smoothed."""
        return self.summary.iterations

    @property
    def bandwidth(self) -> Floats:
        """Kernel: h for each of `feature_names`, infinite for one left out. Spline: [λ]."""
        return np.array([np.inf if h is None else h for h in self.summary.bandwidth])

    @property
    def initial_df(self) -> float:
        """The pilot's degrees of freedom: the trace of S."""
        return self.summary.initial_df

    @property
    def df(self) -> float:
        """The fit's degrees of freedom: the trace of S_k."""
        return self.summary.df

    @property
    def criterion_value(self) -> float | None:
        """What the search for k minimises, at k; None where it is undefined."""
        return self.summary.criterion_value

    @property
    def fitted(self) -> Floats:
        """The prediction for each training row that had a target."""
        return self._estimate.fitted

    @property
    def beta(self) -> Floats:
        """β_k, one value a training row, on the scale that was fitted."""
        return self._estimate.beta

    @property
    def nbytes(self) -> int:
        """About the memory that the model holds."""
        return footprint(self) + footprint(self.predictor)

    def predict(self, X: Rows) -> Floats:
        """The prediction, S(x)'β_k, for each row of X: a frame or (m, d) in, (m,) out."""
        return self.predictor.predict(X)

    def interval(
        self, X: Rows, level: float = 0.9, kind: str = "prediction"
    ) -> tuple[Floats, Floats]:
        """(lower, upper) at each row: for a new observation, or by `confidence` for the mean."""
        check_interval(level, kind, ("prediction", "confidence"))
        if kind == "prediction":
            return self.predictor.interval(X, level)
        predictor, fit = self.predictor, self._estimate
        matrix, link = predictor._matrix(X), predictor._link
        noise = fit.noise or (self.summary.rmse, self.summary.cv_rmse)
        half_width = confidence.half_width(
            self._decomposition, self.iterations, *noise, matrix, level
        )
        centre = predictor._smoothed(matrix)
        lower, upper = (require_finite(link.mean(centre + by * half_width)) for by in (-1, 1))
        return lower, upper

    def quantiles(self, X: Rows, shares: Sequence[float]) -> Floats:
        """Of a new observation at each row: (m, len(shares)). They never cross."""
        return self.predictor.quantiles(X, shares)

    def outside(self, X: Rows) -> Bools:
        """On which rows the model extrapolates."""
        return self.predictor.outside(X)

    def explain(
        self,
        X: Rows,
        *,
        influential: int = 10,
        with_values: bool = False,
        progress: Progress | None = None,
    ) -> Explanation:
        """Each feature's contribution to each prediction, and so many `influential` training rows.

        `with_values` adds those rows' features and targets.
        """
        if not isinstance(influential, int | np.integer) or influential < 0:
            raise OptionError(
                "invalid_option", f"'influential' must be a count; got {influential!r}."
            )
        predictor, decomposition, y = self.predictor, self._decomposition, self._estimate.y
        matrix, count = predictor._matrix(X), min(influential, len(y))
        sharing, weighing = portions(progress or silent, [4, 1])
        base, predictions, shares, exact = contributions(
            predictor, decomposition, self.fitted, matrix, sharing
        )
        heaviest = heaviest_rows(decomposition, self.iterations, matrix, count, weighing)
        return Explanation(
            base=base,
            predictions=predictions.tolist(),
            contributions=shares,
            influential=listed_rows(predictor._reader, *heaviest, decomposition.X, y, with_values),
            exact=exact,
        )

    def evaluate(
        self,
        X: Rows,
        y: Rows | None = None,
        *,
        target: str | None = None,
        level: float = 0.9,
        weights: ArrayLike | str | None = None,
    ) -> Evaluation:
        """Errors on new rows, the coverage of intervals at `level`, drift, and any bad news.

        The target is y, or a frame's column: `target`, or by default the one that training had.
        `weights` are likewise values or a column, and by default the column that training had.
        """
        check_interval(level, "prediction", ("prediction",))
        predictor, training, schema = self.predictor, self._data, self.predictor._reader
        coded, rows = predictor._coded(X)
        observed = observed_target(X, y, target, schema, len(coded))
        found: dict[str, Any] = {"rows": len(coded)}
        warnings = [*blank_warnings(schema, len(training.y), coded)]
        if observed is None or np.isnan(observed).all():
            outside = predictor.outside(rows)
        else:
            column = self._estimate.options.weights
            counts, notes = observed_weights(X, observed, weights, column, schema)
            answer = predictor._answer(rows, tails(level))
            scored, outside = Scored.of(answer, observed, counts), answer.outside
            found = {"rows": np.count_nonzero(~np.isnan(observed)), **scored.figures()}
            warnings += [
                *error_warnings(scored, training, self.fitted, self.summary.cv_rmse, level),
                *training_row_warnings(schema, training, coded, observed),
                *notes,
            ]
        return Evaluation(
            **found,
            outside=np.count_nonzero(outside) / max(len(outside), 1),
            drift=drift(schema, training.X, coded),
            warnings=warnings,
        )

    def refit(
        self,
        *,
        y: ArrayLike | None = None,
        progress: Progress | None = None,
        memory_budget: int | None = None,
        **options: Any,
    ) -> "Model":
        """A quick new model of the stored rows, with another target or other `RefitOptions`.

        With `time` or `groups`, which name features, it is a whole new fit of the stored rows,
        within `memory_budget`. As in `fit`, the column of the groups is then no feature.

        >>> x = np.linspace(0, 3, 40)
        >>> model = ibr_core.fit(x, np.sin(x), smoother="kernel")
        >>> model.refit(iterations=10).df < model.refit(iterations=1000).df
        True
        """
        asked = RefitOptions.parse(options)
        if asked.names_roles:
            return self._succeeded_by(Model._fitted(self._anew(y, asked, memory_budget), progress))
        target = self._estimate.y if y is None else self._new_target(y)
        model = Model(*refit(self._fit, self._data, target, asked, progress or silent))
        # A file of format 1 names the expanded columns, and so do its refits.
        columns = self.summary.model_dump(include={"features", "left_out"})
        model = model._of_table(self.schema, columns) if self.schema else model
        return model.with_metadata(self.metadata or model.metadata)

    def append(
        self,
        X: Rows,
        y: Rows | None = None,
        *,
        target: str | None = None,
        weights: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        time: ArrayLike | None = None,
        progress: Progress | None = None,
        memory_budget: int | None = None,
    ) -> "Model":
        """A model of the stored rows and these, with the same options. Often quicker than a fit.

        The target is found as in `evaluate`. `weights`, `groups` and `time` are the new rows'
        values, for a model that was given them as arrays and not as columns.
        """
        stored = StoredRows(self._data, self._options)
        rows = stored.with_rows(X, y, target, weights=weights, groups=groups, time=time)
        return self._extended(rows, progress, memory_budget)

    def path(self) -> CriterionPath:
        """The criteria and the degrees of freedom over a grid of k."""
        fit = self._estimate
        return criterion_path(self._decomposition, self._scoring(), fit.summary, fit.cv_path)

    def diagnostics(self, max_rows: int = 5000, held_out: bool = False) -> Diagnostics:
        """The spectrum, and residuals of all rows or of a random `max_rows` of them.

        With `held_out`, the values are those behind `cv_rmse`: each predicted without its row.
        """
        decomposition, y = self._decomposition, self._estimate.y
        if held_out:
            link = self.predictor._link
            rows, values = held_out_values(
                self._scoring(), self.iterations, link, y, self._estimate.learned.optimism
            )
        else:
            values = self.fitted[rows := decomposition.observations.counted_rows(len(y))]
        return diagnostics(decomposition, rows, y[rows], values, max_rows)

    def effects(self, groups: Mapping[str, Sequence[int]] | None = None) -> Effects:
        """One effect a feature, or one for each named group of positions in `feature_names`.

        A group of several holds a category's indicators, and its values are their positions.
        """
        if self.schema and not groups:
            return column_effects(self.predictor, self._data)
        return feature_effects(self.predictor, self._data, groups)

    def with_metadata(self, metadata: Mapping[str, Any]) -> "Model":
        """A copy that keeps this JSON object with it, through `save` and `refit`."""
        copy = json.loads(json.dumps(dict(metadata), allow_nan=False))
        predictor = replace(self.predictor, metadata=copy)
        return Model(self._decomposition, replace(self._estimate, predictor=predictor))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as one file, which appears whole or not at all."""
        write_model(path, self._decomposition, self._estimate)

    def _scoring(self) -> Scoring:
        y = self.predictor._link.transform.forward(self._decomposition.stand_ins(self._estimate.y))
        return Scoring(self._decomposition, y, self._estimate.options)

    @property
    def _options(self) -> FitOptions:
        return self._estimate.options

    @property
    def _fit(self) -> Fit:
        return self._decomposition, self._estimate

    @property
    def _data(self) -> Dataset:
        """The training rows, as the pilot saw them."""
        schema = self.schema or Schema.of_numbers(self.feature_names)
        coded, observations = (
            schema.coded_matrix(self._decomposition.X),
            self._decomposition.observations,
        )
        return Dataset(coded, self._estimate.y, schema, observations, self.schema is not None)

    @classmethod
    def _fitted(cls, request: Request, progress: Progress | None) -> "Model":
        model = cls(*run(request, progress))
        return model._of_table(request.data.schema) if request.data.is_table else model

    def _appending(self, data: Dataset, budget: int | None) -> Request:
        """`data` holds the stored rows, then the new, if any."""
        request, stored = appended_request(self._fit, data, budget), len(self.fitted)
        repeated = appended_duplicates(data, stored) if len(data.y) > stored else ()
        return replace(request, warnings=(*request.warnings, *repeated))

    def _extended(self, data: Dataset, progress: Progress | None, budget: int | None) -> "Model":
        return self._succeeded_by(Model._fitted(self._appending(data, budget), progress))

    def _anew(self, y: ArrayLike | None, asked: RefitOptions, budget: int | None) -> Request:
        """The stored rows with `time` or `groups`, and with none of them set aside yet."""
        stored = self._data if y is None else replace(self._data, y=self._new_target(y))
        if aside := self._decomposition.aside:
            stored = replace(stored, observations=aside.undone(stored.observations, len(stored.y)))
        data, asked = with_roles(stored, self._options, asked)
        return new_request(data, options_for(data, stored, self._options.updated(asked)), budget)

    def _succeeded_by(self, model: "Model") -> "Model":
        # The schema in the old metadata is out of date.
        updated = {key: model.metadata.get(key, value) for key, value in self.metadata.items()}
        return model.with_metadata(updated) if updated else model

    def _of_table(self, schema: Schema, columns: Mapping[str, Any] | None = None) -> "Model":
        """A pilot knows only its matrix. This gives the predictor and summary a table's columns."""
        predictor = replace(
            self.predictor,
            feature_names=schema.matrix_names,
            schema=schema,
            metadata=schema.to_metadata(),
        )
        summary = name_columns(self.summary, schema).model_copy(update=columns)
        return Model(
            self._decomposition, replace(self._estimate, predictor=predictor, summary=summary)
        )

    def _new_target(self, y: ArrayLike) -> Floats:
        """A table's target may come with the rows that were dropped for want of one."""
        rows, schema = self.summary.rows, self.schema
        if schema and schema.dropped_rows and np.size(y) == (sent := rows + schema.dropped_rows):
            y = refit_target(target_values(y, sent, schema.reading), schema, rows)
        return target_vector(y, rows).copy()
