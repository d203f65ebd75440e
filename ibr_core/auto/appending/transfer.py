"""A learned kernel, moved onto the axes and knots of a table that has grown."""

from dataclasses import replace

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.axes import Axes, AxisKind
from ibr_core.auto.axes.ramps import Ramps
from ibr_core.auto.kernel.weights import ADDITIVE, LEADING
from ibr_core.auto.pilot import LearnedPilot
from ibr_core.numerics.arrays import Floats, Ints


def unknown_columns(pilot: LearnedPilot, axes: Axes) -> Ints:
    """Those that now differ in a way that the pilot has no weight for."""
    is_new = _counterparts(pilot.coordinates, axes) < 0
    was_used = np.isin(axes.sources, pilot.coordinates.columns)
    return np.unique(axes.sources[is_new & ~(was_used & (axes.kinds == AxisKind.GAP))])


def transferred(pilot: LearnedPilot, axes: Axes, ramps: Ramps) -> LearnedPilot:
    """For axes without `unknown_columns`. A forest is not kept: it is quickly grown anew."""
    old, known = pilot.kernel.ramps, _counterparts(pilot.coordinates, axes)
    scales = np.zeros((len(parts := pilot.kernel.parts), len(ramps.centre)))
    for axis, former in enumerate(known[: len(ramps.kinds)].tolist()):
        own = np.flatnonzero(ramps.axis == axis)
        if former < 0:
            scales[:, own] = [[part.new_gap_scale] for part in parts]
            continue
        theirs = np.flatnonzero(old.axis == former)
        knots, wanted = old.knots(former), ramps.knots(axis)
        for part, weights in enumerate(pilot.kernel.scales[:, theirs]):
            # A warped part sums the ramps, and the others their squares.
            power = 1 if parts[part].is_warped else 2
            scales[part, own] = _reknotted(weights**power, knots, wanted) ** (1 / power)
        curves = pilot.kernel.scales[:, _curves(old, former)]
        if axis < ramps.measures:
            # A line is measured in standard deviations, and keeps its slope in the column's units.
            ratio = np.ptp(wanted) * ramps.spread[axis] / (np.ptp(knots) * old.spread[former])
            curves[ADDITIVE, 1] *= min(ratio, tuning.MOST_STRETCH)
        scales[:, _curves(ramps, axis)] = curves
    codes = pilot.kernel.code_weights[:, known[len(ramps.kinds) :] - len(old.kinds)]
    kernel = replace(
        pilot.kernel,
        ramps=replace(ramps, reach=old.reach),
        scales=scales,
        code_weights=codes.copy(),
        slots=axes.slots,
        mixing=_moved_mixing(pilot.kernel.mixing, known, ramps),
        forest=None,
    )
    axes = replace(axes, scale=kernel.bandwidths(LEADING)[axes.leading])
    return replace(pilot, coordinates=axes, kernel=kernel)


def _counterparts(old: Axes, new: Axes) -> Ints:
    """For each new axis, its position among the old ones, or -1."""
    places = {pair: at for at, pair in enumerate(zip(old.sources, old.kinds, strict=True))}
    return np.array([places.get(pair, -1) for pair in zip(new.sources, new.kinds, strict=True)])


def _moved_mixing(mixing: Floats | None, known: Ints, ramps: Ramps) -> Floats | None:
    if mixing is None:
        return None
    moved, own = np.eye(len(ramps.coordinates)), np.flatnonzero(known[: ramps.measures] >= 0)
    moved[np.ix_(own, own)] = mixing[np.ix_(known[own], known[own])]
    return moved


def _curves(ramps: Ramps, axis: int) -> Ints:
    """The features of an axis beside its ramps: a warp and a line, or a sine and a cosine."""
    return np.flatnonzero(ramps.feature_axes == axis)[-2:]


def _reknotted(weights: Floats, knots: Floats, wanted: Floats) -> Floats:
    """What lies between the wanted knots, if each weight is spread evenly between its own.

    Beyond the old knots the weight goes on at its mean rate, and then logarithmically.
    """
    within = wanted.clip(knots[0], knots[-1])
    beyond = np.arcsinh((wanted - within) / np.ptp(knots))
    climbed = np.interp(within, knots, np.append(0, weights.cumsum())) + weights.sum() * beyond
    return np.asarray(np.diff(climbed).clip(0))
