"""Which targets share a pilot.

Targets of the same rows start on one pilot, learned from them all. A few are then *tried*: fitted
alone too, and compared on held-out rows. They are chosen so that each of the others is a blend of
them. A smoother is linear, so one that suits those targets suits their blends.

A tried target that does better alone leaves, with the targets that are most like it, and they start
again. So unrelated targets end with the very fits that they would have had alone.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ibr_core.errors import FitError
from ibr_core.estimation.cleaning import Cleaning
from ibr_core.estimation.decomposing import selected_columns
from ibr_core.estimation.request import Request
from ibr_core.fitting import Fit, run
from ibr_core.model import Model
from ibr_core.multitarget import tuning
from ibr_core.multitarget.naming import about
from ibr_core.multitarget.together import Together, fit_together
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.parts import map_parts, once
from ibr_core.numerics.progress import Progress, portion, silent
from ibr_core.reports.diagnostics import held_out_values
from ibr_core.target.standard import Target

Group: TypeAlias = tuple[int, ...]
"""Targets, by their places."""
_Work: TypeAlias = tuple[Sequence[Cleaning], Sequence[str]]

_BLENDED_ROWS = 5000


def fit_targets(
    requests: Sequence[Request], names: Sequence[str], origins: Sequence[int], progress: Progress
) -> list[Fit]:
    """Only targets of equal `origins` may share: on an append, those that did."""
    progress("choosing the pilot", 0.0)
    if any(each.options.select for each in requests):
        chosen = once(lambda: [*map(_selected, requests)])
        pairs = zip(requests, chosen, strict=True)
        requests = [replace(each, used=used, is_selected=True) for each, used in pairs]
    cleanings = [Cleaning.of(each) for each in requests]
    alike: dict[Hashable, Group] = {}
    for at, each in enumerate(cleanings):
        key = origins[at], *_circumstances(each.cleaned)
        alike[key] = (*alike.get(key, ()), at)

    done: dict[Group, Together] = {}
    fits: dict[int, Fit] = {}
    groups, share = list(alike.values()), 0.0
    at_once = min(each.recipe.plan(each).side_by_side for each in requests)

    def fit_all(wanted: Sequence[Group], stage: str) -> None:
        nonlocal share
        if not (new := [each for each in wanted if each not in done]):
            return
        check_room([requests[each[0]] for each in (*done, *new)])
        # How many rounds follow is not known, so each takes half of what is left.
        report = portion(progress, share, share := (1 + share) / 2)
        found = map_parts(_fit_group, (cleanings, names), new, stage, report, at_once)
        done.update(zip(new, found, strict=True))

    while groups:
        fit_all(groups, "fitting the targets")
        for group in groups:
            fits.update(zip(group, done[group].fits, strict=True))
        sharing = [tuple(group[at] for at in done[group].untried) for group in groups]
        tried = {group: _spanning(group, fits) for group in sharing if group}
        fit_all([(at,) for each in tried.values() for at in each], "trying targets alone")
        for group in groups:
            if len(group) > 1:
                del done[group]
        own = {group[0]: each.fits[0] for group, each in done.items()}
        groups = [new for group in tried for new in _leaving(group, tried[group], fits, own)]
    progress("done", 1.0)
    return [fits[at] for at in range(len(requests))]


def check_room(requests: Sequence[Request]) -> None:
    """For a decomposition each, held at once."""
    needed = sum(each.recipe.plan(each).kept_bytes(len(each.data.y)) for each in requests)
    if len(requests) > 1 and needed > (budget := requests[0].memory_budget):
        raise FitError(
            "over_memory_budget",
            f"These targets need {len(requests)} separate fits, as they are unlike each other or "
            f"blank on different rows. That takes about {needed / 2**20:,.0f} MiB of memory, over "
            f"the budget of {budget / 2**20:,.0f} MiB. Divide them among several models, or raise "
            "the budget.",
        )


def _selected(request: Request) -> Ints:
    is_open = request.options.select and not request.is_selected
    return selected_columns(request, silent) if is_open else request.used


def _circumstances(request: Request) -> tuple[Hashable, ...]:
    """All but the target, as far as it may differ between the requests of one table."""
    data, weights = request.data, request.data.observations.weights
    return (
        data.schema.dropped_mask,
        None if weights is None else np.packbits(weights > 0).tobytes(),
        request.used.tobytes(),
        request.options.model_dump_json(),
    )


def _fit_group(work: _Work, group: Group) -> Together:
    cleanings, names = work
    with about([names[at] for at in group]):
        if len(group) == 1:
            return Together([run(cleanings[group[0]].request, None)], [])
        return fit_together([cleanings[at] for at in group])


def _signals(group: Group, fits: dict[int, Fit]) -> Floats:
    """(rows, targets): the fitted values, of a length that is about each target's R."""
    decomposition = fits[group[0]][0]
    rows = decomposition.observations.counted_rows(len(decomposition.X))
    rows = rows[sample_rows(len(rows), _BLENDED_ROWS)]
    estimates = [fits[at][1] for at in group]
    signals = np.column_stack([e.fitted[rows] / Target.of(e.y[rows]).scale for e in estimates])
    return np.asarray((signals - signals.mean(axis=0)) / np.sqrt(len(rows)))


def _spanning(group: Group, fits: dict[int, Fit]) -> Group:
    """A few targets of which the others are blends, by Gram-Schmidt with pivoting."""
    rest, chosen = _signals(group, fits), list[int]()
    while len(chosen) < len(group):
        squares = np.vecdot(rest.T, rest.T)
        squares[chosen] = -1
        if len(chosen) >= tuning.FEWEST_TRIED and squares.max() <= tuning.UNEXPLAINED_SHARE:
            break
        chosen.append(at := int(squares.argmax()))
        rest = rest - np.outer(rest[:, at], rest[:, at] @ rest / (squares[at] or 1))
    return tuple(group[at] for at in chosen)


def _leaving(group: Group, tried: Group, fits: dict[int, Fit], own: dict[int, Fit]) -> list[Group]:
    """The groups that start again. A target that would stay behind alone is one too."""
    # The more of them have been fitted alone anyway, the less is there to gain by taking a chance.
    doubt = tuning.STANDARD_ERRORS * len(tried) / len(group)
    failed = [at for at in tried if _cost(fits[at], own[at], doubt) > tuning.MOST_COST]
    places = {at: place for place, at in enumerate(group)}
    signals = _signals(group, fits)
    passed = signals[:, [places[at] for at in tried if at not in failed]]
    rest = signals - passed @ np.linalg.lstsq(passed, signals)[0]
    directions = signals / np.linalg.norm(signals, axis=0).clip(1e-300)
    leaving: dict[int, Group] = dict.fromkeys(failed, ())
    staying: Group = ()
    for at, place in places.items():
        likeness = {
            other: 2 if other == at else abs(directions[:, place] @ directions[:, places[other]])
            for other in tried
        }
        is_blend = rest[:, place] @ rest[:, place] <= tuning.UNEXPLAINED_SHARE
        if not failed or (is_blend and max(tried, key=likeness.__getitem__) not in failed):
            staying += (at,)
        else:
            leaving[max(failed, key=likeness.__getitem__)] += (at,)
    return [*leaving.values(), *[staying] * (len(staying) == 1)]


def _cost(shared: Fit, own: Fit, standard_errors: float) -> float:
    """The ratio of their held-out RMSEs, plus so many of its standard errors."""
    (rows, errors), (own_rows, own_errors) = map(_held_out_errors, (shared, own))
    unit = float(np.abs(own_errors).max())
    if not unit:
        return np.inf if errors.any() else 1.0
    squares, own_squares = (errors / unit) ** 2, (own_errors / unit) ** 2
    both, at, own_at = np.intersect1d(rows, own_rows, return_indices=True)
    if len(both) >= min(tuning.FEWEST_COMPARED_ROWS, len(own_rows) / 2):
        squares, own_squares = squares[at], own_squares[own_at]
        variance = np.var(squares - own_squares) / len(both)
    else:
        variance = squares.var() / len(squares) + own_squares.var() / len(own_squares)
    highest = squares.mean() + standard_errors * np.sqrt(variance)
    return float(np.sqrt(highest / max(own_squares.mean(), 1e-300)))


def _held_out_errors(fit: Fit) -> tuple[Ints, Floats]:
    """Each times the root of its weight."""
    decomposition, result = fit
    rows, values = held_out_values(
        Model(*fit)._scoring(),
        result.summary.iterations,
        result.predictor._link,
        result.y,
        result.learned.optimism,
    )
    return rows, (result.y[rows] - values) * np.sqrt(decomposition.observations.weights_of(rows))
