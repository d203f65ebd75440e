"""The part of a summary that describes the pilot and its decomposition."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ibr_core.columns.schema import Outline
from ibr_core.numerics.arrays import Floats
from ibr_core.pilots.learned import blend
from ibr_core.pilots.learned.axes import Kind
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.pilots.spline import SplinePilot
from ibr_core.pilots.warped import PARTS, Mixture, Warp
from ibr_core.reports.documents import ColumnWarp, KernelPart, Summary
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.local.spectrum import LocalSpectrum
from ibr_core.solvers.lowrank.factored import FactoredSpectrum

# The mixture's parts take distances as they are; the named Matérn kernel multiplies them by √3.
_NAMED_UNITS = (np.sqrt(3), 1.0)


def describe(decomposition: Decomposition) -> dict[str, Any]:
    pilot, spectrum = decomposition.pilot, decomposition.spectrum
    names, coordinates = decomposition.feature_names, decomposition.pilot.coordinates
    used = coordinates.columns.tolist()

    def by_feature(values: Floats) -> list[float | None]:
        known = dict(zip(used, values.tolist(), strict=True))
        return [known.get(column) for column in range(len(names))]

    facts: dict[str, Any] = {
        "rows": len(decomposition.X),
        "features": list(names),
        "left_out": [name for column, name in enumerate(names) if column not in used],
        "initial_df": float(spectrum.trace(1)),
        "solver": "lowrank" if isinstance(spectrum, FactoredSpectrum) else "dense",
        "rank": len(spectrum.eigenvalues),
    }
    if isinstance(spectrum, LocalSpectrum):
        basis = spectrum.basis
        cells = {"cells": basis.cell_count, "refit_decomposes": not spectrum.is_whole}
        facts |= {"solver": "local", "rank": len(basis.landmarks) + 1, **cells}
    if isinstance(pilot, SplinePilot):
        form = pilot.form
        return facts | {"bandwidth": [spectrum.penalty], "order": form.order, "power": form.power}
    if isinstance(pilot, LearnedPilot):
        facts |= _learned(
            pilot, decomposition.points[:: len(decomposition.X) // 1000 + 1], names, by_feature
        )
    if isinstance(kernel := pilot.kernel, Mixture):
        parts = zip(PARTS, kernel.weights, kernel.stretch, _NAMED_UNITS, strict=True)
        facts["kernel_parts"] = [
            KernelPart(
                kernel=name, weight=weight, bandwidth=by_feature(unit * coordinates.scale / by)
            )
            for name, weight, by, unit in parts
        ]
    if isinstance(coordinates, Warp):
        warps = zip(used, coordinates.knots, coordinates.rises, strict=True)
        facts["warps"] = [_warp(names[column], knots, rises) for column, knots, rises in warps]
    return facts | {"kernel": kernel.name, "bandwidth": by_feature(coordinates.scale)}


def name_columns(summary: Summary, schema: Outline) -> Summary:
    """The summary with a table's own columns in `features` and `left_out`."""
    if summary.features != summary.matrix_columns:
        return summary
    if summary.features == list(schema.names) != list(schema.matrix_names):
        return _spread_over_levels(summary, schema)
    unused = set(summary.left_out)
    left_out = [each.name for each in schema.features if unused.issuperset(each.matrix_names)]
    return summary.model_copy(update={"features": list(schema.names), "left_out": left_out})


def _spread_over_levels(summary: Summary, schema: Outline) -> Summary:
    """The learned pilot has one bandwidth for a category, and `matrix_columns` lists its levels."""

    def spread(values: list[float | None]) -> list[float | None]:
        pairs = zip(values, schema.spans, strict=True)
        return [value for value, span in pairs for _ in range(span.start, span.stop)]

    parts = [
        each.model_copy(update={"bandwidth": spread(each.bandwidth)})
        for each in summary.kernel_parts or ()
    ]
    spread_out = {"bandwidth": spread(summary.bandwidth), "kernel_parts": parts}
    return summary.model_copy(update={"matrix_columns": list(schema.matrix_names), **spread_out})


def _learned(
    pilot: LearnedPilot,
    points: Floats,
    names: Sequence[str],
    by_feature: Callable[[Floats], list[float | None]],
) -> dict[str, Any]:
    axes, kernel, ramps = pilot.coordinates, pilot.kernel, pilot.kernel.ramps
    additive = float(np.median(kernel.diagonal(points)) - kernel.heights.sum())
    variances = np.append(kernel.heights, max(additive, 0))
    bandwidths = [
        by_feature(unit * kernel.bandwidths(part)[axes.leading])
        for part, unit in enumerate(_NAMED_UNITS)
    ] + [[None] * len(names)] * 2
    parts = zip(blend.PARTS, variances / variances.sum(), bandwidths, strict=True)
    warps = []
    for axis in np.flatnonzero(axes.kinds < Kind.GAP):
        own = ramps.axis == axis
        knots = np.append(ramps.start[own], ramps.end[own][-1])
        rises = kernel.scales[blend.MATERN, : len(own)][own]
        warps.append(_warp(names[axes.sources[axis]], knots, rises))
    return {
        "kernel_parts": [KernelPart(kernel=n, weight=w, bandwidth=h) for n, w, h in parts],
        "warps": warps,
    }


def _warp(name: str, knots: Floats, rises: Floats) -> ColumnWarp:
    knots = np.unique(knots)
    climbed = np.append(0, rises.cumsum())[: len(knots)]
    return ColumnWarp(feature=name, knots=knots.tolist(), warped=(climbed / climbed[-1]).tolist())
