"""How large a row's error may be: its scale, the scaled errors' quantiles, and their growth.

A row's scale has three factors:

- A model of the errors' size by the prediction, the features and the levels. It is chosen in folds,
  and cannot tell predictions apart that differ only by a row's own target. A flag, a level or a
  narrow range whose errors are far larger than the rest gets a width of its own.
- The distance from the training rows, in the directions that matter to the model.
- Under `auto`, the variance of a level's effect where the level is unseen, and what is lost with a
  value where a column has its first blank.

Past the last date, the width grows as the back-tests' errors did.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.uncertainty.horizon import Growth
from ibr_core.uncertainty.noise import NoiseModel, fit_noise
from ibr_core.uncertainty.scores import score_table


@dataclass(frozen=True, eq=False)
class Spread:
    noise: NoiseModel
    scores: Floats
    growth: Growth = field(default_factory=Growth)

    @property
    def measured(self) -> "Spread":
        return self


@dataclass(frozen=True, eq=False)
class BackTested:
    """The back-tests' errors, as the noise model takes them."""

    inputs: Floats
    levels: Ints
    errors: Floats
    lags: Floats
    moments: Ints


@dataclass(frozen=True, eq=False)
class UnmeasuredSpread:
    """A `Spread` put off until the first interval or `save`: it would double the quickest fits."""

    inputs: Floats
    resolutions: Floats
    levels: Ints
    level_count: int
    seeks_subgroups: bool
    errors: Floats
    units: Ints
    forecasts: BackTested | None

    @cached_property
    def measured(self) -> Spread:
        given = self.inputs, self.resolutions, self.levels, self.level_count
        noise, scales = fit_noise(*given, self.errors, self.units, self.seeks_subgroups)
        scores = self.errors / scales
        # The scale is made a standard deviation, so that variances can be added to it.
        usual = float(np.sqrt(np.pi / 2) * np.abs(scores).mean())
        noise = replace(noise, constant=noise.constant + float(np.log(usual)))
        growth = Growth()
        if later := self.forecasts:
            theirs = noise.scale(later.inputs, later.levels)
            growth = Growth.of(later.lags, later.moments, later.errors, theirs, scores / usual)
        return Spread(noise, score_table(scores / usual), growth)
