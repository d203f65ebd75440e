"""Cross-validation: each fold decomposes the same pilot on its own training rows."""

from itertools import count

import numpy as np

from ibr_core.errors import DataError, OptionError
from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows
from ibr_core.numerics.blocks import map_tasks
from ibr_core.numerics.copies import copy_groups
from ibr_core.numerics.parts import once
from ibr_core.numerics.progress import Progress
from ibr_core.options import RefitOptions
from ibr_core.solvers.local.backtest import back_test_locally
from ibr_core.solvers.local.spectrum import LocalSpectrum
from ibr_core.solvers.pilot import Decomposition
from ibr_core.solvers.plan import most_scored_rows
from ibr_core.solvers.spectrum import Forecast, gains
from ibr_core.stopping.held_out import HeldOut
from ibr_core.target.observations import INDEPENDENT, Observations, TrainTest

DEFAULT_FOLDS = 5
# As the manual of R's ibr gives its default: 20 random splits that each hold out a tenth.
_REPEATS, _HELD_OUT_SHARE = 20, 0.1


def check_folds(
    options: RefitOptions, rows: int, y: Floats | None, observations: Observations = INDEPENDENT
) -> None:
    folds = options.folds or DEFAULT_FOLDS
    if observations.are_dependent:
        _check_dependent(options, observations.splits(folds, options.seed or 0))
    if options.implied_criterion != "cv":
        return
    fewest = 2 * (folds + 1) if options.cv_scheme == "timeseries" else max(folds, 4)
    if options.cv_scheme == "repeated":
        if rows < 4:
            raise OptionError("invalid_option", "`repeated` needs 4 rows. Leave out 'cv_scheme'.")
    elif rows < fewest:
        raise OptionError(
            "invalid_option",
            f"{folds} folds need at least {fewest} rows, but there are {rows}. Lower 'folds'.",
        )
    if options.cv_loss == "mape" and y is not None and not y.all():
        raise DataError(
            "zero_target",
            f"cv_loss=mape divides by the target, which is 0 in row {int(np.abs(y).argmin())} "
            "(counting from 0). Use rmse or mae.",
        )


def _check_dependent(options: RefitOptions, splits: list[TrainTest]) -> None:
    if options.criterion == "loo" or options.cv_scheme:
        given = "cv_scheme" if options.cv_scheme else "criterion=loo"
        raise OptionError(
            "conflicting_options",
            f"'groups' and 'time' decide which rows are held out together. Leave out {given}.",
        )
    if not splits:
        raise DataError(
            "too_few_rows",
            "No row can be predicted from two rows of other groups and earlier times. "
            "Send more rows, or leave out 'groups' or 'time'.",
        )


def fold_splits(decomposition: Decomposition, y: Floats, options: RefitOptions) -> list[TrainTest]:
    observations = decomposition.observations
    if observations.are_dependent:
        return observations.splits(options.folds or DEFAULT_FOLDS, options.seed or 0)
    counted = observations.are_counted(len(y))
    if options.cv_scheme == "repeated":
        tests = repeated_tests(decomposition.points, y, options)
        return [(~test & counted, test & counted) for test in tests]
    numbers = fold_numbers(decomposition.points, y, options)
    trains = np.less if options.cv_scheme == "timeseries" else np.not_equal
    folds = np.unique(numbers[numbers >= 0])
    return [(trains(numbers, fold) & counted, (numbers == fold) & counted) for fold in folds]


def fold_numbers(points: Floats, y: Floats, options: RefitOptions) -> Ints:
    """The fold in which each row is held out; -1 for the first block of a time series."""
    folds, rows = options.folds or DEFAULT_FOLDS, np.arange(len(y))
    match options.cv_scheme:
        case "consecutive":
            return rows * folds // len(y)
        case "interleaved":
            return rows % folds
        case "timeseries":
            return rows * (folds + 1) // len(y) - 1
    distinct, group = np.unique(copy_groups(points, y), return_inverse=True)
    return np.random.default_rng(options.seed or 0).permutation(len(distinct))[group] % folds


def repeated_tests(points: Floats, y: Floats, options: RefitOptions) -> list[Bools]:
    """The rows that each split holds out. A row may be in several, or in none."""
    distinct, group = np.unique(copy_groups(points, y), return_inverse=True)
    rng, size = np.random.default_rng(options.seed or 0), int(_HELD_OUT_SHARE * len(distinct))
    draws = range(options.folds or _REPEATS)
    return [rng.permutation(len(distinct))[group] < max(size, 1) for _ in draws]


def cross_validate(
    decomposition: Decomposition,
    y: Floats,
    splits: list[TrainTest],
    progress: Progress,
    are_nested: bool = False,
) -> HeldOut:
    """`are_nested` if each split trains on the rows of the one before, and more."""
    spectrum, means = decomposition.spectrum, np.zeros(len(splits))
    if isinstance(spectrum, LocalSpectrum) and are_nested:
        forecasts = once(lambda: back_test_locally(spectrum, y, splits, progress))
        folds = dict(enumerate(forecasts))
    else:
        for number, (train, _) in enumerate(splits):
            weights = decomposition.observations.take(train).weights
            means[number] = np.average(y[train], weights=weights) if train.any() else 0
        folds = _fit_folds(decomposition, y, splits, means, progress)

    def residuals(iterations: Ints) -> Floats:
        return np.hstack(
            [
                y[each.asked]
                - means[number]
                - gains(each.eigenvalues, iterations) @ each.contributions
                for number, each in folds.items()
            ]
        )

    rows = np.concatenate([each.asked for each in folds.values()])
    numbers = np.repeat(list(folds), [len(each.asked) for each in folds.values()])
    weights, trains = decomposition.observations.weights_of(rows), [train for train, _ in splits]
    return HeldOut(rows, residuals, weights, numbers, trains)


def _fit_folds(
    decomposition: Decomposition,
    y: Floats,
    splits: list[TrainTest],
    means: Floats,
    progress: Progress,
) -> dict[int, Forecast]:
    """By each split's number: of the table's rows, for y less the split's mean."""
    points, plan = decomposition.points, decomposition.plan
    scored = sample_rows(len(y), most_scored_rows(len(decomposition.spectrum.eigenvalues)))
    if plan.solver == "local":
        # Each fold scores all the rows of a few cells instead.
        scored = np.arange(len(y))
    tested = [at for at, (train, test) in enumerate(splits) if train.any() and test[scored].any()]
    finished = count(1)

    def fit_fold(number: int) -> Forecast:
        train, test = splits[number]
        rows, centred = scored[test[scored]], y[train] - means[number]
        pilot = decomposition.pilot.for_fold(points[train], decomposition.spectrum)
        weights = decomposition.observations.take(train).weights
        spectrum = pilot.decompose(points[train], plan, weights, centred, scored=False)
        asked, eigenvalues, contributions = spectrum.forecast(centred, points[rows])
        progress("cross-validating", next(finished) / len(tested))
        return Forecast(rows[asked], eigenvalues, contributions)

    def fit_folds() -> dict[int, Forecast]:
        return dict(zip(tested, map_tasks(fit_fold, tested, plan.side_by_side), strict=True))

    return once(fit_folds) if plan.solver == "local" else fit_folds()
