"""Everything about a fit that depends on neither k nor, once the pilot is chosen, y."""

from dataclasses import dataclass

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats
from ibr_core.options import Scale
from ibr_core.pilots.pilot import Pilot
from ibr_core.solvers.local.spectrum import LocalSpectrum
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.plan import Plan
from ibr_core.solvers.spectrum import Spectrum
from ibr_core.target.observations import INDEPENDENT, Observations


@dataclass(frozen=True, eq=False)
class Decomposition:
    X: Floats
    feature_names: tuple[str, ...]
    pilot: Pilot
    plan: Plan
    spectrum: Spectrum
    warnings: tuple[FitWarning, ...] = ()
    optimism: float = 1.0
    """What held-out errors are multiplied by, to allow for a pilot that has seen their rows."""
    scale: Scale | None = None
    """The scale of the target for which the pilot was learned."""
    observations: Observations = INDEPENDENT
    taught_rows: int | None = None
    """On how many of the first rows the pilot was learned, if not on all."""

    @property
    def points(self) -> Floats:
        if isinstance(self.spectrum, FactoredSpectrum):
            return self.spectrum.points
        if isinstance(self.spectrum, LocalSpectrum):
            return self.spectrum.basis.points
        return self.pilot.coordinates.apply(self.X)
