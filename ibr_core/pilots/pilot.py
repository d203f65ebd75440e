"""The two families of pilot. A learned pilot is a kernel pilot."""

from typing import TypeAlias

from ibr_core.pilots.kernel import KernelPilot
from ibr_core.pilots.spline import SplinePilot

Pilot: TypeAlias = KernelPilot | SplinePilot
