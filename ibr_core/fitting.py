"""The method's steps: learn a pilot, decompose it, choose k, and measure the errors.

    m_k(x) = S(x)'β_k      β_k = [I + (I - S) + … + (I - S)^(k-1)] y

One eigendecomposition of the pilot S serves every k and every y.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import call
from typing import TypeAlias

import numpy as np

from ibr_core.auto.recipe import Auto
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.screening import still_varying
from ibr_core.errors import FitError, FitWarning
from ibr_core.estimation.cleaning import Cleaning
from ibr_core.estimation.copying import with_copies_of
from ibr_core.estimation.decomposing import decompose, selected_columns
from ibr_core.estimation.estimate import Estimate, LearnedTarget, estimate
from ibr_core.estimation.narrowing import is_close_enough, narrowed
from ibr_core.estimation.request import Recipe, Request
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import blas_threads, cores
from ibr_core.numerics.parts import once
from ibr_core.numerics.progress import Progress, portions, rising, silent
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.paper.recipe import Paper
from ibr_core.solvers.lowrank.accuracy import TOLERATED_ERROR
from ibr_core.solvers.pilot import Decomposition, Refit
from ibr_core.solvers.plan import Plan
from ibr_core.stopping.folds import check_folds
from ibr_core.target.leaks import leak_warnings
from ibr_core.target.standard import Target
from ibr_core.target.transform import Transform, check_transform
from ibr_core.target.tuning import CLEANING_ROUNDS
from ibr_core.uncertainty.ordering import suggested_roles
from ibr_core.uncertainty.sequence import errors_run_in_sequence, sequence_warning

Fit: TypeAlias = tuple[Decomposition, Estimate]


def recipe_for(options: FitOptions) -> Recipe:
    return Auto() if options.implied_smoother == "auto" else Paper()


def new_request(data: Dataset, options: FitOptions, memory_budget: int | None) -> Request:
    return Request.checked(data, options, recipe_for(options), memory_budget)


def run(request: Request, progress: Progress | None) -> Fit:
    report = rising(progress or silent)
    # BLAS counts the host's cores, which a container's quota may not allow.
    with blas_threads(cores()):
        cleaning = Cleaning.of(request)
        fit = without_gross_errors(cleaning, _fit_once(cleaning.cleaned, report), report)
    report("done", 1.0)
    return narrowed([fit])[0], fit[1]


def without_gross_errors(cleaning: Cleaning, fit: Fit, progress: Progress) -> Fit:
    """The fit of `cleaning.cleaned`, made again if it shows any; with warnings about the rows."""
    request = cleaning.request
    # Larger errors may hide smaller ones until the next fit.
    for done in range(CLEANING_ROUNDS):
        slips, cleaning = cleaning.slips, cleaning.judged(*fit, anew=not done)
        if np.array_equal(slips, cleaning.slips):
            break
        del fit
        fit = _fit_once(cleaning.cleaned, progress)
    decomposition, result = fit
    found = cleaning.warnings
    if _runs_in_sequence(request, *fit):
        suggested = suggested_roles(request.data)
        found += (sequence_warning(suggested),)
        result = _suggesting(result, suggested)
    found += _leak_warnings(request.data, *fit)
    aside = None if cleaning.aside.is_empty else cleaning.aside
    return (
        replace(decomposition, warnings=decomposition.warnings + found, aside=aside),
        replace(result, y=request.data.y, warnings=result.warnings + found),
    )


def _fit_once(request: Request, progress: Progress) -> Fit:
    data, options, recipe = request.data, request.options, request.recipe
    # A host may spread a local fit over processes, which then replay its costly steps.
    is_local = recipe.plan(request).solver == "local"
    step = once if is_local else call
    if options.select and not request.is_selected:
        selecting, progress = portions(progress, [2, 1])
        request = replace(request, used=step(partial(selected_columns, request, selecting)))
    by_folds = options.implied_criterion == "cv" or data.observations.are_dependent
    costs = [recipe.learning_cost(request), 1, 3 * by_folds + (1 if is_local else 0.2)]
    learning, decomposing, stopping = portions(progress, costs)

    learning("choosing the pilot", 0.0)
    learned = step(partial(recipe.learn, request, learning))
    plan = learned.plan
    while True:
        decomposition = decompose(request, replace(learned, plan=plan), decomposing)
        decomposition, target = recipe.tune(decomposition, learned, request)
        result = estimate(decomposition, data.y, target, options, stopping)
        if not (finer := finer_plan(decomposition, result)):
            return decomposition, result
        plan = finer
        del decomposition, result


def finer_plan(decomposition: Decomposition, result: Estimate) -> Plan | None:
    """A low-rank error grows with k, so only now is it known how fine the factors must be."""
    excess = result.summary.approximation_error / TOLERATED_ERROR
    is_coarse = excess > 1 and not decomposition.spectrum.capped
    return decomposition.plan.tightened(5 * excess) if is_coarse else None


def refit(fit: Fit, data: Dataset, y: Floats, asked: RefitOptions, progress: Progress) -> Fit:
    """Only the last step again, for another target or another way to choose k.

    `data` holds the fit's own rows.
    """
    decomposition, source = fit
    options = source.options.updated(asked)
    is_new, fitted = not np.array_equal(y, source.y), decomposition.stand_ins(y)
    check_folds(options, len(y), fitted, decomposition.observations)
    check_transform(options.transform, fitted)
    scaled = source.learned.scaled(fitted)
    if is_new:
        # What restated the first target need not restate this one.
        kept = tuple(each for each in decomposition.warnings if each.code != "possible_leak")
        decomposition = with_copies_of(replace(decomposition, warnings=kept), scaled)
    wanted = Refit(asked, options, scaled, is_new)
    decomposition = decomposition.pilot.for_refit(decomposition, wanted)
    decomposition, result = _estimated(decomposition, fitted, source.learned, options, progress)
    result = _suggesting(replace(result, y=y), source.summary.suggested)
    if not is_new:
        unsuited = tuple(each for each in source.warnings if each.code == "unsuited_pilot")
    else:
        unsuited = recipe_for(options).refit_warnings(data, decomposition, result)
    return decomposition, replace(result, warnings=result.warnings + unsuited)


def _estimated(
    decomposition: Decomposition,
    y: Floats,
    learned: LearnedTarget,
    options: FitOptions,
    progress: Progress,
) -> Fit:
    """Decomposed again first, if rounded eigenvectors do not serve the k that is chosen."""
    if (spectrum := decomposition.spectrum).is_narrow:
        with suppress(FitError):
            result = estimate(decomposition, y, learned, options, progress)
            if is_close_enough(spectrum, result.summary.iterations):
                return decomposition, result
        decomposition = decomposition.decomposed_again(learned.scaled(y))
    return decomposition, estimate(decomposition, y, learned, options, progress)


def appended_request(fit: Fit, data: Dataset, memory_budget: int | None) -> Request:
    """`data` holds the fit's own rows, then the new."""
    decomposition, source = fit
    options, schema = source.options.given(), source.predictor.schema
    if schema:
        # A list has a value for each column of the old matrix, and a category may now have more.
        starts = [span.start for span in schema.spans]
        lists = {name: each for name, each in options.items() if isinstance(each, list)}
        options |= {name: [each[at] for at in starts] for name, each in lists.items()}
        options = data.schema.spread_options(options)
    recipe = recipe_for(source.options).continuing(decomposition, source, data)
    earlier = tuple(each for each in decomposition.warnings if each.code == "outlying_target")
    suspects: tuple[int, ...] = ()
    if aside := decomposition.aside:
        data = replace(data, observations=aside.undone(data.observations, len(data.y)))
        suspects = tuple(aside.wrong.tolist())
        # The last warning is about these rows. Any others are about rows of an older file, which
        # holds only stand-ins for their targets, so that they stay aside.
        earlier = earlier[:-1] if suspects else earlier
    request = Request.checked(data, FitOptions.parse(options), recipe, memory_budget)
    request = replace(request, warnings=earlier + request.warnings, suspects=suspects)
    if request.options.select and data.names == decomposition.feature_names:
        selected = np.intersect1d(decomposition.pilot.coordinates.columns, request.used)
        # The selection holds unless a column has only now begun to vary.
        varied = still_varying(data.matrix[: len(source.y)], request.used)
        if len(selected) and len(varied) == len(request.used):
            return replace(request, used=selected, is_selected=True)
    return request


def _suggesting(result: Estimate, suggested: dict[str, str]) -> Estimate:
    return replace(result, summary=result.summary.model_copy(update={"suggested": suggested}))


def _runs_in_sequence(request: Request, decomposition: Decomposition, result: Estimate) -> bool:
    if request.options.cv_scheme in ("consecutive", "timeseries"):
        return False
    y, summary = result.y, result.summary
    standard = Target.of(Transform.of(summary.transform, y).forward(y)).standard
    return errors_run_in_sequence(
        decomposition, request.data.types, standard, y - result.fitted, summary.iterations
    )


def _leak_warnings(
    data: Dataset, decomposition: Decomposition, result: Estimate
) -> tuple[FitWarning, ...]:
    names, rows = data.schema.names, decomposition.observations.counted_rows(len(data.y))
    X, types = data.X[rows, : len(names)], data.schema.coded_types[: len(names)]
    return leak_warnings(X, names, types, data.y[rows], result.summary.cv_rmse)
