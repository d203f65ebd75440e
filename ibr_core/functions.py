"""The library's functions: fit a model, check a request, or load a file."""

from collections.abc import Sequence
from typing import Any, overload

from numpy.typing import ArrayLike

from ibr_core.artifact.archive import Source, opened, read_fit, read_predictor
from ibr_core.artifact.consistency import check_consistent
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.frames import read_dataset
from ibr_core.estimation.request import Request
from ibr_core.fitting import new_request
from ibr_core.model import Model
from ibr_core.multitarget.file import holds_targets, read_predictors, read_targets
from ibr_core.multitarget.model import MultiTargetModel
from ibr_core.multitarget.predictor import MultiTargetPredictor
from ibr_core.multitarget.requests import new_requests
from ibr_core.numerics.arrays import target_vector
from ibr_core.numerics.progress import Progress
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.predictor import Predictor
from ibr_core.reports.documents import Summary
from ibr_core.stopping.folds import check_folds
from ibr_core.tables.frames import Rows


@overload
def fit(X: Rows, y: None = None, *, target: list[str], **options: Any) -> MultiTargetModel: ...


@overload
def fit(X: Rows, y: Rows | None = None, **options: Any) -> Model: ...


def fit(
    X: Rows,
    y: Rows | None = None,
    *,
    feature_names: Sequence[str] | None = None,
    progress: Progress | None = None,
    memory_budget: int | None = None,
    **options: Any,
) -> Model | MultiTargetModel:
    """Fit an Iterative Bias Reduction model to X, a frame or (n, d), and y, (n,).

    `options` are the fields of `FitOptions`, and for a frame also `target`, the column to predict
    in place of y; `features`; and `categorical`, `numeric`, `text`, `missing`, `date_format` and
    `decimal`, which say how to read it. `progress(stage, fraction)` is called along the way.
    A fit that would need more than `memory_budget` bytes (4 GiB) is refused before it starts.

    A list for `target`, or a y of several columns, gives a `MultiTargetModel`.

    >>> homes = pd.DataFrame({"area": np.arange(40, 100), "kind": ["flat", "house"] * 30})
    >>> homes["price"] = 3 * homes.area + 50 * (homes.kind == "house")
    >>> model = ibr_core.fit(homes, target="price", features=["area", "kind"])
    >>> model.predict(pd.DataFrame({"area": [60], "kind": ["house"]})).round()
    array([230.])
    """
    return fit_data(*read_dataset(X, y, feature_names, options), memory_budget, progress)


def fit_data(
    data: Dataset, options: FitOptions, budget: int | None, progress: Progress | None
) -> Model | MultiTargetModel:
    if data.schema.targets:
        return MultiTargetModel._fitted(data, new_requests(data, options, budget), progress)
    return Model._fitted(new_request(data, options, budget), progress)


def check_data(data: Dataset, options: FitOptions, budget: int | None) -> list[Request]:
    if data.schema.targets:
        return new_requests(data, options, budget)
    return [new_request(data, options, budget)]


def check(
    X: Rows,
    y: Rows | None = None,
    *,
    feature_names: Sequence[str] | None = None,
    memory_budget: int | None = None,
    **options: Any,
) -> None:
    """Raise what `fit` would, as far as that can be known without fitting.

    >>> ibr_core.check([[1.0], [2.0]], [3.0, 4.0])
    Traceback (most recent call last):
    ibr_core.errors.DataError: A fit needs at least 3 rows, but there are 2.
    """
    check_data(*read_dataset(X, y, feature_names, options), memory_budget)


def load(path: Source, *, max_bytes: int | None = None) -> Model | MultiTargetModel:
    """Read and verify a saved model, from a path or an open file. `max_bytes` caps its size.

    >>> ibr_core.fit([1, 2, 3, 4], [2, 4, 6, 8], smoother="tps").save(folder / "model.npz")
    >>> ibr_core.load(folder / "model.npz").predict([2.5]).round(3)
    array([5.])
    """
    return read_model(path, max_bytes)


def read_model(
    source: Source, max_bytes: int | None = None, is_whole: bool = True
) -> Model | MultiTargetModel:
    """One that is not whole lacks its spectra. It can still predict, evaluate, show effects,
    explain without influential rows, and check an append."""
    with opened(source, max_bytes) as (manifest, fetch):
        if holds_targets(manifest):
            data, fits, metadata = read_targets(manifest, fetch, is_whole)
            return MultiTargetModel(data, tuple(Model(*each) for each in fits), metadata)
        decomposition, result = read_fit(manifest, fetch, is_whole)
    if is_whole:
        check_consistent(decomposition, result)
    return Model(decomposition, result)


def load_predictor(path: Source) -> Predictor | MultiTargetPredictor:
    """Read only what prediction needs, leaving the decomposition on disk."""
    with opened(path, None) as (manifest, fetch):
        return (read_predictors if holds_targets(manifest) else read_predictor)(manifest, fetch)


def check_refit(summary: Summary, *, y: ArrayLike | None = None, **options: Any) -> None:
    """Raise what `Model.refit` would, as far as the model's summary can tell."""
    target = None if y is None else target_vector(y, summary.rows)
    check_folds(RefitOptions.parse(options), summary.rows, target)
