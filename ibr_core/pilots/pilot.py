"""The families of pilot. The learned one is of the spline's kind: a penalised fit."""

from typing import TypeAlias

from ibr_core.pilots.kernel import KernelPilot
from ibr_core.pilots.learned.pilot import LearnedPilot
from ibr_core.pilots.spline import SplinePilot

Penalised: TypeAlias = SplinePilot | LearnedPilot
Pilot: TypeAlias = KernelPilot | Penalised
