"""A fitted model of several targets."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ibr_core.columns.schema import Coded, Schema
from ibr_core.dataset.appending import StoredRows
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.frames import observed_target, observed_weights
from ibr_core.errors import FitWarning, OptionError
from ibr_core.estimation.request import Request
from ibr_core.model import Model
from ibr_core.multitarget.file import write_targets
from ibr_core.multitarget.naming import about, merged, place_of
from ibr_core.multitarget.predictor import MultiTargetPredictor
from ibr_core.multitarget.requests import appended_requests, refit_targets, requests_anew
from ibr_core.multitarget.sharing import fit_targets
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.numerics.footprint import footprint
from ibr_core.numerics.progress import Progress, portions, rising, silent
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.predictor import check_interval
from ibr_core.reports.documents import (
    CriterionPath,
    Diagnostics,
    Effects,
    Evaluation,
    Explanation,
    MultiTargetEvaluation,
    MultiTargetSummary,
)
from ibr_core.tables.frames import Rows


@dataclass(frozen=True, eq=False)
class MultiTargetModel:
    """What `fit` makes of several targets. Its predictions have a last axis for them.

    `model[name]` is one target's `Model`, and a method about one target takes `target=name`.

    >>> wave = pd.DataFrame({"x": np.linspace(0, 3, 40)})
    >>> wave["sine"], wave["cosine"] = np.sin(wave.x), np.cos(wave.x)
    >>> model = ibr_core.fit(wave, target=["sine", "cosine"])
    >>> model.predict(pd.DataFrame({"x": [1.0]})).round(2)
    array([[0.84, 0.54]])
    >>> model["sine"].summary.rows
    40
    """

    _data: Dataset
    _models: tuple[Model, ...]
    metadata: dict[str, Any]
    """The JSON that is kept with the model."""

    def __repr__(self) -> str:
        return f"MultiTargetModel(targets={list(self.targets)}, rows={len(self._data.y)})"

    def __getitem__(self, target: str | None) -> Model:
        return self._models[place_of(target, self.targets)]

    @property
    def targets(self) -> tuple[str, ...]:
        """Their names, in the order of the results. An array's columns are y0, y1 and so on."""
        return self._data.schema.target_names

    @cached_property
    def summary(self) -> MultiTargetSummary:
        """Each target's summary, and which targets share a decomposition."""
        return MultiTargetSummary(
            targets=list(self.targets),
            rows=len(self._data.y),
            features=list(self._data.schema.names),
            smoother=self._models[0].summary.smoother,
            sharing=[[self.targets[at] for at in group] for group in self.predictor._groups],
            by_target={name: each.summary for name, each in self._by_name.items()},
        )

    @property
    def warnings(self) -> tuple[FitWarning, ...]:
        """Those about the table, then the fits'. Each names its targets, unless all have it."""
        own = merged({name: each.warnings for name, each in self._by_name.items()})
        return *self._data.schema.notes, *own

    @property
    def schema(self) -> Schema | None:
        """How a table's columns are read; None for a model that was fitted on an array."""
        return self.predictor.schema

    @cached_property
    def predictor(self) -> MultiTargetPredictor:
        """The part that predicts, without the decompositions."""
        each = tuple(model.predictor for model in self._models)
        return MultiTargetPredictor(self.metadata, self._data.schema, self._data.is_table, each)

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The columns of an array: a table's, with an indicator for each level of a category."""
        return self.predictor.feature_names

    @property
    def fitted(self) -> Floats:
        """(rows, targets) for the training rows that had any target; NaN where one was blank."""
        fitted = self._data.y.copy()
        for column, model in zip(fitted.T, self._models, strict=True):
            column[~np.isnan(column)] = model.fitted
        return fitted

    @property
    def nbytes(self) -> int:
        """About the memory that the model holds."""
        return footprint(self) + footprint(self.predictor)

    def predict(self, X: Rows) -> Floats:
        """Each target's S(x)'β_k at each row of X: (m, targets)."""
        return self.predictor.predict(X)

    def interval(
        self, X: Rows, level: float = 0.9, kind: str = "prediction"
    ) -> tuple[Floats, Floats]:
        """(lower, upper), each (m, targets). The level holds for each target alone."""
        check_interval(level, kind, ("prediction", "confidence"))
        if kind == "prediction":
            return self.predictor.interval(X, level)
        rows = self.predictor._coded(X)[1]
        lower, upper = np.stack([each.interval(rows, level, kind) for each in self._models], -1)
        return lower, upper

    def quantiles(self, X: Rows, shares: Sequence[float]) -> Floats:
        """Of a new observation at each row: (m, len(shares), targets)."""
        return self.predictor.quantiles(X, shares)

    def outside(self, X: Rows) -> Bools:
        """On which rows the model extrapolates for any target."""
        return self.predictor.outside(X)

    def explain(self, X: Rows, *, target: str | None = None, **options: Any) -> Explanation:
        """`Model.explain`, for one target."""
        return self[target].explain(X, **options)

    def effects(
        self, groups: Mapping[str, Sequence[int]] | None = None, *, target: str | None = None
    ) -> Effects:
        """`Model.effects`, for one target."""
        return self[target].effects(groups)

    def path(self, *, target: str | None = None) -> CriterionPath:
        """`Model.path`, for one target."""
        return self[target].path()

    def diagnostics(
        self, max_rows: int = 5000, held_out: bool = False, *, target: str | None = None
    ) -> Diagnostics:
        """`Model.diagnostics`, for one target."""
        return self[target].diagnostics(max_rows, held_out)

    def evaluate(
        self,
        X: Rows,
        y: Rows | None = None,
        *,
        target: str | None = None,
        level: float = 0.9,
        weights: ArrayLike | str | None = None,
    ) -> Evaluation | MultiTargetEvaluation:
        """`Model.evaluate` for each target, or for the one that is named."""
        if target is not None:
            return self[target].evaluate(X, y, level=level, weights=weights)
        schema, coded = self.predictor._reader, Coded(self.predictor._coded(X)[0])
        observed = observed_target(X, y, None, schema, rows := len(coded.values))
        counts, notes = None, list[FitWarning]()
        if observed is None or np.isnan(observed).all():
            observed = np.full((rows, len(self.targets)), np.nan)
        else:
            counts, notes = observed_weights(X, observed, weights, self._options.weights, schema)
        found = {}
        for (name, model), own in zip(self._by_name.items(), observed.T, strict=True):
            with about([name]):
                found[name] = model.evaluate(coded, own, level=level, weights=counts)
        return MultiTargetEvaluation(
            targets=list(self.targets),
            rows=rows,
            outside=np.count_nonzero(self.outside(coded)) / max(rows, 1),
            by_target=found,
            warnings=[*merged({name: each.warnings for name, each in found.items()}), *notes],
        )

    def refit(
        self,
        *,
        y: ArrayLike | None = None,
        target: str | None = None,
        progress: Progress | None = None,
        memory_budget: int | None = None,
        **options: Any,
    ) -> "MultiTargetModel":
        """`Model.refit` for each target, or only for the one that is named.

        y then has a column for each target, or is that one's values. It is blank where they were.
        """
        if (asked := RefitOptions.parse(options)).names_roles:
            model = self._fitted(*self._anew(y, target, asked, memory_budget), progress)
            return replace(model, metadata=self.metadata)
        values, models = refit_targets(self._data, y, target), list(self._models)
        places = range(len(models)) if target is None else [place_of(target, self.targets)]
        for at, report in zip(places, portions(progress or silent, [1] * len(places)), strict=True):
            own = values[~np.isnan(values[:, at]), at]
            with about([self.targets[at]]):
                models[at] = models[at].refit(y=own, progress=report, **options).with_metadata({})
        return replace(self, _data=replace(self._data, y=values), _models=tuple(models))

    def append(
        self,
        X: Rows,
        y: Rows | None = None,
        *,
        weights: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        time: ArrayLike | None = None,
        progress: Progress | None = None,
        memory_budget: int | None = None,
        target: None = None,
    ) -> "MultiTargetModel":
        """`Model.append`. The targets are y's columns or the frame's, which may lack some."""
        if target is not None:
            raise OptionError(
                "inapplicable_option",
                "Appended rows hold several targets under their own names. Leave out 'target'.",
            )
        stored = StoredRows(self._data, self._options)
        rows = stored.with_rows(X, y, None, weights=weights, groups=groups, time=time)
        return self._extended(rows, progress, memory_budget)

    def with_metadata(self, metadata: Mapping[str, Any]) -> "MultiTargetModel":
        """A copy that keeps this JSON object with it, through `save`, `refit` and `append`."""
        return replace(self, metadata=json.loads(json.dumps(dict(metadata), allow_nan=False)))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as one file, which appears whole or not at all."""
        write_targets(path, self._data, [each._fit for each in self._models], self.metadata)

    @property
    def _by_name(self) -> dict[str, Model]:
        return dict(zip(self.targets, self._models, strict=True))

    @property
    def _options(self) -> FitOptions:
        """The first target's. The others' differ at most in how k is chosen."""
        return self._models[0]._options

    def _anew(
        self, y: ArrayLike | None, target: str | None, asked: RefitOptions, budget: int | None
    ) -> tuple[Dataset, list[Request]]:
        if target is not None:
            raise OptionError(
                "conflicting_options", "'time' and 'groups' serve all targets. Leave out 'target'."
            )
        stored = replace(self._data, y=refit_targets(self._data, y, None))
        return requests_anew(self._models, stored, asked, budget)

    def _appending(self, data: Dataset, budget: int | None) -> list[Request]:
        return appended_requests(self._models, data, budget)

    @classmethod
    def _fitted(
        cls,
        data: Dataset,
        requests: Sequence[Request],
        progress: Progress | None,
        origins: Sequence[int] | None = None,
    ) -> "MultiTargetModel":
        names, origins = data.schema.target_names, origins or [0] * len(requests)
        models = []
        for request, fit in zip(
            requests, fit_targets(requests, names, origins, rising(progress or silent)), strict=True
        ):
            model = Model(*fit)._of_table(request.data.schema) if data.is_table else Model(*fit)
            models.append(model.with_metadata({}))
        return cls(data, tuple(models), {})

    def _extended(
        self, data: Dataset, progress: Progress | None, budget: int | None
    ) -> "MultiTargetModel":
        """`data` holds the stored rows, then the new."""
        first = {at: group[0] for group in self.predictor._groups for at in group}
        requests = self._appending(data, budget)
        model = self._fitted(data, requests, progress, [first[at] for at in sorted(first)])
        return replace(model, metadata=self.metadata)
