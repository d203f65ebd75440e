"""The part of a summary that describes the pilot and its decomposition."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ibr_core.columns.outline import Outline
from ibr_core.numerics.arrays import Floats
from ibr_core.reports.documents import ColumnWarp, Summary
from ibr_core.solvers.pilot import Decomposition

_Bandwidths: TypeAlias = list[float | None]


def describe(decomposition: Decomposition) -> dict[str, Any]:
    pilot, spectrum, names = (
        decomposition.pilot,
        decomposition.spectrum,
        decomposition.feature_names,
    )
    used = set(pilot.coordinates.columns.tolist())
    return {
        "rows": len(decomposition.X),
        "features": list(names),
        "left_out": [name for column, name in enumerate(names) if column not in used],
        "initial_df": float(spectrum.trace(1)),
        **spectrum.describe(),
        **pilot.describe(spectrum, names),
    }


def name_columns(summary: Summary, schema: Outline) -> Summary:
    """The summary with a table's own columns in `features` and `left_out`."""
    if summary.features != summary.matrix_columns:
        return summary
    if summary.features == list(schema.coded_names) != list(schema.names):
        summary = _without_details(summary, schema)
        if schema.names == schema.matrix_names:
            return summary
    if summary.features == list(schema.names) != list(schema.matrix_names):
        return _spread_over_levels(summary, schema)
    unused = set(summary.left_out)
    left_out = [each.name for each in schema.features if unused.issuperset(each.matrix_names)]
    return summary.model_copy(update={"features": list(schema.names), "left_out": left_out})


def _without_details(summary: Summary, schema: Outline) -> Summary:
    """A feature has the bandwidth of its lead, and is in use if any of its columns is."""
    names, unused = list(schema.names), set(summary.left_out)
    left_out = [
        name
        for name, block in zip(names, schema.blocks, strict=True)
        if all(schema.coded_names[column] in unused for column in block)
    ]
    columns = {"features": names, "matrix_columns": names, "left_out": left_out}
    return _with_bandwidths(summary, lambda values: values[: len(names)]).model_copy(update=columns)


def _spread_over_levels(summary: Summary, schema: Outline) -> Summary:
    """The learned pilot has one bandwidth for a category, and `matrix_columns` lists its levels."""

    def spread(values: _Bandwidths) -> _Bandwidths:
        pairs = zip(values, schema.spans, strict=True)
        return [value for value, span in pairs for _ in range(span.start, span.stop)]

    columns = {"matrix_columns": list(schema.matrix_names)}
    return _with_bandwidths(summary, spread).model_copy(update=columns)


def _with_bandwidths(summary: Summary, change: Callable[[_Bandwidths], _Bandwidths]) -> Summary:
    parts = [
        each.model_copy(update={"bandwidth": change(each.bandwidth)})
        for each in summary.kernel_parts or ()
    ]
    changed = {"bandwidth": change(summary.bandwidth), "kernel_parts": parts}
    return summary.model_copy(update=changed)


def column_warp(name: str, knots: Floats, rises: Floats) -> ColumnWarp:
    knots = np.unique(knots)
    climbed = np.append(0, rises.cumsum())[: len(knots)]
    return ColumnWarp(feature=name, knots=knots.tolist(), warped=(climbed / climbed[-1]).tolist())
