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


def _from_format_2(manifest: Manifest) -> Manifest:
    """Its decomposition held what belongs to the target and to the pilot."""
    decomposition = manifest["decomposition"]
    pilot, plan, spectrum = (decomposition[key] for key in ("pilot", "plan", "spectrum"))
    scale, learned_rows = decomposition.pop("scale", None), decomposition.pop("taught_rows", None)
    if pilot["coordinates"]["part"] == "warp":
        pilot["part"], scale = "warped_pilot", "none"
    if pilot["part"] == "learned_pilot":
        # The factor was not stored. The local solver's noise shows it, and dependent rows had 4.
        observations = decomposition["observations"]
        factor = 4.0 if observations["groups"] or observations["time"] else 1.0
        if spectrum["part"] == "local_spectrum":
            factor = pilot["penalty"] / (2.4 * spectrum["split"]["noise"])
        pilot |= {"penalty_factor": factor, "learned_rows": learned_rows}
    plan["may_be_dense"] = plan["solver"] == "either"
    plan["solver"] = "lowrank" if plan["may_be_dense"] else plan["solver"]
    learned = {"part": "learned_target", "scale": scale, "optimism": decomposition.pop("optimism")}
    manifest["estimate"]["learned"] = learned
    return manifest


UPGRADES: dict[int, Callable[[Manifest], Manifest]] = {1: _from_format_1, 2: _from_format_2}
