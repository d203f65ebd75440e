"""A model's reports in terms of the user's table, not of the matrix that was made from it."""

import numpy as np
from pydantic import BaseModel, Field

from app.serving.library import Loaded
from ibr_core import Diagnostics, Model


class ColumnEffect(BaseModel):
    feature: str
    type: str = Field(description="`number`, `category`, `date` or `time`.")
    importance: float = Field(description="Share of the total; the shares sum to 1.")
    values: list[float | str] = Field(description="Numbers, levels, or ISO dates or times.")
    predictions: list[float] = Field(description="Mean prediction with the feature at each value.")


class ColumnEffects(BaseModel):
    effects: list[ColumnEffect]


def column_effects(loaded: Loaded[Model]) -> ColumnEffects:
    schema = loaded.schema
    groups = {
        feature.name: range(span.start, span.stop)
        for feature, span in zip(schema.features, schema.spans, strict=True)
    }
    effects = loaded.estimator.effects(groups).effects
    return ColumnEffects(
        effects=[
            ColumnEffect(
                **effect.model_dump(exclude={"values"}),
                type=feature.type,
                values=[feature.show(value) for value in effect.values],
            )
            for feature, effect in zip(schema.features, effects, strict=True)
        ]
    )


def table_diagnostics(loaded: Loaded[Model], max_rows: int) -> Diagnostics:
    """Rows are numbered as they were sent, the dropped ones included."""
    report = loaded.estimator.diagnostics(max_rows=max_rows)
    kept = loaded.schema.kept_rows(loaded.estimator.summary.rows)
    return report.model_copy(update={"rows": kept[np.array(report.rows)].tolist()})
