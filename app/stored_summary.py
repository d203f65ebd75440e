"""What the registry keeps of a model, so that showing a version loads no artifact."""

from typing import TYPE_CHECKING, Any

# A reader's process needs the key alone, and starts much sooner without the estimator.
if TYPE_CHECKING:
    from ibr_core import Model

# The library's users may keep metadata of their own beside this key.
SCHEMA_KEY = "table_schema"


def stored_summary(model: "Model") -> dict[str, Any]:
    return model.summary.model_dump(mode="json") | {SCHEMA_KEY: model.metadata.get(SCHEMA_KEY)}
