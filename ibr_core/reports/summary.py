"""The part of a summary that describes the pilot and its decomposition."""

from typing import Any

import numpy as np

from ibr_core.columns.schema import Outline
from ibr_core.numerics.arrays import Floats
from ibr_core.reports.documents import ColumnWarp, Summary
from ibr_core.solvers.pilot import Decomposition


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


def column_warp(name: str, knots: Floats, rises: Floats) -> ColumnWarp:
    knots = np.unique(knots)
    climbed = np.append(0, rises.cumsum())[: len(knots)]
    return ColumnWarp(feature=name, knots=knots.tolist(), warped=(climbed / climbed[-1]).tolist())
