"""Readers of older formats: each turns its manifest into the next format's."""

from collections.abc import Callable
from typing import Any, TypeAlias

Manifest: TypeAlias = dict[str, Any]


def _from_format_1(manifest: Manifest) -> Manifest:
    """It held the pair `model`, and beside it a second copy of the predictor."""
    decomposition, estimate = manifest["model"]
    if manifest["predictor"] != estimate["predictor"]:
        raise ValueError("it holds two different predictors")
    return {"arrays": manifest["arrays"], "decomposition": decomposition, "estimate": estimate}


def _with_defaults(manifest: Manifest) -> Manifest:
    """For a format whose successor only added keys, each with a default."""
    return manifest


UPGRADES: dict[int, Callable[[Manifest], Manifest]] = {1: _from_format_1, 2: _with_defaults}
