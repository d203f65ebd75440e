"""Model parts as a JSON tree whose arrays are references, and back.

The tags below and the field names of their classes are the file format: changing one takes a
new format version and a migration.
"""

from collections.abc import Callable
from dataclasses import fields
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel, TypeAdapter

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.pilots.basis import Basis
from ibr_core.pilots.coordinates import Coordinates, Scaling
from ibr_core.pilots.kernel import Centres, Functions, KernelBasis, KernelPilot
from ibr_core.pilots.learned.mixture import Mixture
from ibr_core.pilots.learned.warp import Warp
from ibr_core.pilots.pilot import Pilot
from ibr_core.pilots.shapes import Kernel, NamedKernel
from ibr_core.pilots.spline import SplineBasis, SplineForm, SplinePilot
from ibr_core.predictor import Predictor
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.dense import DenseSpectrum
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.lowrank.series import Series
from ibr_core.solvers.plan import Plan
from ibr_core.solvers.spectrum import Spectrum
from ibr_core.stages.estimate import Estimate
from ibr_core.uncertainty.calibration import Calibration

# Each tag's class, and the declared type under which it may appear.
_PARTS: dict[str, tuple[type, Any]] = {
    "decomposition": (Decomposition, Decomposition),
    "estimate": (Estimate, Estimate),
    "predictor": (Predictor, Predictor),
    "calibration": (Calibration, Calibration),
    "plan": (Plan, Plan),
    "scaling": (Scaling, Coordinates),
    "warp": (Warp, Coordinates),
    "mixture": (Mixture, Kernel),
    "named_kernel": (NamedKernel, Kernel),
    "kernel_pilot": (KernelPilot, Pilot),
    "kernel_basis": (KernelBasis, Basis),
    "centres": (Centres, Functions),
    "series": (Series, Functions),
    "spline_form": (SplineForm, SplineForm),
    "spline_pilot": (SplinePilot, Pilot),
    "spline_basis": (SplineBasis, Basis),
    "dense_spectrum": (DenseSpectrum, Spectrum),
    "factored_spectrum": (FactoredSpectrum, Spectrum),
}
_TAGS = {kind: tag for tag, (kind, _) in _PARTS.items()}
_ROLES = {role for _, role in _PARTS.values()}
_ARRAY_TYPES: dict[Any, type] = {Floats: np.float64, Ints: np.int64}

_hints = cache(get_type_hints)
_adapter = cache(TypeAdapter)


def encode(value: Any, keep: Callable[[np.ndarray, str], str], name: str = "") -> Any:
    """`keep(array, field name)` stores an array and returns its reference."""
    if isinstance(value, np.ndarray):
        return keep(value, name)
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, tuple):
        return [encode(item, keep, name) for item in value]
    if type(value) in _TAGS:
        keys = {field.name.lstrip("_"): getattr(value, field.name) for field in fields(value)}
        return {"part": _TAGS[type(value)]} | {k: encode(v, keep, k) for k, v in keys.items()}
    return value


def decode(tree: Any, declared: Any, fetch: Callable[[str], np.ndarray]) -> Any:
    """Rebuild a value of the `declared` type; a tree of any other shape raises."""
    if declared in _ARRAY_TYPES:
        array = fetch(tree)
        if array.dtype != _ARRAY_TYPES[declared]:
            raise TypeError(f"array {tree!r} holds {array.dtype}")
        return array
    if declared in _ROLES:
        kind, role = _PARTS[tree["part"]]
        if declared not in (kind, role):
            raise TypeError(f"{tree['part']!r} is out of place")
        hints = _hints(kind)
        return kind(*(decode(tree[f.name.lstrip("_")], hints[f.name], fetch) for f in fields(kind)))
    arguments = get_args(declared)
    if get_origin(declared) is tuple:
        kinds = [arguments[0]] * len(tree) if arguments[-1] is Ellipsis else arguments
        return tuple(decode(item, kind, fetch) for item, kind in zip(tree, kinds, strict=True))
    if get_origin(declared) is UnionType and arguments[-1] is type(None):
        return None if tree is None else decode(tree, arguments[0], fetch)
    return _adapter(declared).validate_python(tree)
