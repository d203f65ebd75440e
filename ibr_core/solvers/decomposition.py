"""Everything about a fit that depends on neither k nor, once the pilot is chosen, y."""

from dataclasses import dataclass, replace

from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats
from ibr_core.options import Scale
from ibr_core.pilots.learned.pilot import LearnedPilot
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
    shrinkage: float = 1.0
    """What nested cross-validation multiplied λ by. Above 1, a larger k would only undo that."""
    oversmoothing: float | None = None
    """What λ was multiplied by to make the learned pilot nearly flat, if it was."""

    def for_another_target(self) -> "Decomposition":
        """Without the shrinkage, which the first target called for."""
        if self.shrinkage == 1 or self.oversmoothing or not isinstance(self.pilot, LearnedPilot):
            return replace(self, shrinkage=1.0)
        pilot = replace(self.pilot, penalty=self.pilot.penalty / self.shrinkage)
        spectrum = self.spectrum.penalised(1 / self.shrinkage)
        return replace(self, pilot=pilot, spectrum=spectrum, shrinkage=1.0)

    @property
    def points(self) -> Floats:
        if isinstance(self.spectrum, FactoredSpectrum):
            return self.spectrum.points
        if isinstance(self.spectrum, LocalSpectrum):
            return self.spectrum.basis.points
        return self.pilot.coordinates.apply(self.X)
