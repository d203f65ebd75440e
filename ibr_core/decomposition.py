"""Everything about a fit that depends on neither k nor, once the pilot is chosen, y."""

from dataclasses import dataclass
from typing import TypeAlias

from ibr_core.arrays import Floats
from ibr_core.pilots.kernel import KernelPilot
from ibr_core.pilots.spline import SplinePilot
from ibr_core.reports import FitWarning
from ibr_core.spectrum import Spectrum

Pilot: TypeAlias = KernelPilot | SplinePilot


@dataclass(frozen=True, eq=False)
class Decomposition:
    X: Floats
    feature_names: tuple[str, ...]
    pilot: Pilot
    spectrum: Spectrum
    warnings: tuple[FitWarning, ...]
