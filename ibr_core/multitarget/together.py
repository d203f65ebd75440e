"""Fitting several targets of the same rows from one decomposition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ibr_core.estimation.cleaning import Cleaning
from ibr_core.estimation.decomposing import decompose, standard_target, with_spectrum
from ibr_core.estimation.estimate import estimate
from ibr_core.estimation.narrowing import narrowed
from ibr_core.estimation.request import Request, Shared
from ibr_core.fitting import Fit, finer_plan, without_gross_errors
from ibr_core.numerics.blocks import blas_threads, cores, map_tasks
from ibr_core.numerics.progress import silent
from ibr_core.solvers.plan import Plan


@dataclass(frozen=True)
class Together:
    fits: list[Fit]
    untried: list[int]
    """The places of those that share a new pilot, and might do better with their own."""


def fit_together(cleanings: Sequence[Cleaning]) -> Together:
    """A target that shows gross errors is fitted again alone, as its rows then differ."""
    requests = [each.cleaned for each in cleanings]
    with blas_threads(cores()):
        shared = requests[0].recipe.learn_together(requests)
        fits = _on_one_pilot(requests, shared, plan := shared.learned[0].plan)
        while finer := [each for fit in fits if (each := finer_plan(*fit))]:
            del fits
            plan = min(finer, key=lambda one: (one.solver != "dense", one.tolerance))
            fits = _on_one_pilot(requests, shared, plan)

        def finish(at: int) -> Fit:
            return _without_caches(without_gross_errors(cleanings[at], fits[at], silent))

        finished = map_tasks(finish, range(len(fits)), plan.side_by_side)
    stayed = [at for at, fit in enumerate(finished) if fit[0].points is fits[at][0].points]
    for places in stayed, *([at] for at in range(len(fits)) if at not in stayed):
        for at, own in zip(places, narrowed([finished[at] for at in places]), strict=True):
            finished[at] = own, finished[at][1]
    return Together(finished, stayed if shared.is_untried else [])


def _on_one_pilot(requests: Sequence[Request], shared: Shared, plan: Plan) -> list[Fit]:
    learned = [replace(each, plan=plan) for each in shared.learned]
    common = decompose(requests[0], replace(learned[0], pilot=shared.pilot)).spectrum
    spectra = common.for_targets(np.column_stack([*map(standard_target, requests, learned)]))

    def fit(at: int) -> Fit:
        request, own = requests[at], learned[at]
        decomposition = with_spectrum(request, own, own.pilot.adopted(spectra[at]))
        decomposition, target = request.recipe.tune(decomposition, own, request)
        result = estimate(decomposition, request.data.y, target, request.options, silent)
        return _without_caches((decomposition, result))

    return map_tasks(fit, range(len(requests)), plan.side_by_side)


def _without_caches(fit: Fit) -> Fit:
    """What a spectrum derives for one target may be as large as what they all share."""
    spectrum: Any = fit[0].spectrum
    return replace(fit[0], spectrum=replace(spectrum)), fit[1]
