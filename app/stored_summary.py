"""What the registry keeps of a model, so that showing a version loads no artifact."""

from typing import Any

from app.generation import GENERATION, GENERATION_KEY
from app.notice import Notice
from ibr_core.hosting import SCHEMA_KEY, AnyModel, AnyPredictor, Schema


def schema_of(estimator: AnyModel | AnyPredictor) -> Schema:
    """A model of an array takes numbers. One with a schema that it could not use is refused."""
    return estimator.schema or Schema.from_metadata(estimator.metadata, estimator.feature_names)


def stored_summary(model: AnyModel) -> dict[str, Any]:
    schema = model.schema and model.schema.model_dump(mode="json")
    return model.summary.model_dump(mode="json") | {SCHEMA_KEY: schema, GENERATION_KEY: GENERATION}


def table_warnings(schema: Schema) -> list[Notice]:
    return [Notice(each.code, each.message) for each in schema.notes]


def fit_warnings(model: AnyModel) -> list[Notice]:
    """Without those about the table, which a version has from the moment that it is queued."""
    own = model.warnings[len(model.schema.notes) if model.schema else 0 :]
    return [Notice(each.code, each.message) for each in own]
