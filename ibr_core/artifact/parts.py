"""The file format: each part's tag, its keys and their kinds, and the class that holds it.

Tags and keys belong to the file. When a class's field is renamed, the key stays and gets a
`field`. A new key gets a `default`, which is what the files without it mean.
"""

from typing import Any, Literal

import numpy as np

from ibr_core.artifact.codec import Array, Json, Key, Many, Nullable, Role
from ibr_core.columns.schema import Schema
from ibr_core.errors import FitWarning
from ibr_core.options import FitOptions
from ibr_core.pilots.coordinates import Scaling
from ibr_core.pilots.kernel import Centres, KernelBasis, KernelPilot
from ibr_core.pilots.learned.mixture import Mixture
from ibr_core.pilots.learned.warp import Warp
from ibr_core.pilots.shapes import NamedKernel
from ibr_core.pilots.spline import SplineBasis, SplineForm, SplinePilot
from ibr_core.predictor import Predictor
from ibr_core.reports.documents import Summary
from ibr_core.solvers.decomposition import Decomposition
from ibr_core.solvers.dense import DenseSpectrum
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.lowrank.series import Series
from ibr_core.solvers.plan import Plan
from ibr_core.stages.estimate import Estimate
from ibr_core.uncertainty.calibration import Calibration

FORMAT_VERSION = 2

FLOATS, INTS = Array(np.float64), Array(np.int64)
FLOAT, INT, BOOL, TEXT = Json(float), Json(int), Json(bool), Json(str)
WARNINGS = Many(Json(FitWarning))

COORDINATES = Role()
COORDINATES.add("scaling", Scaling, columns=INTS, centre=FLOATS, scale=FLOATS)
COORDINATES.add("warp", Warp, columns=INTS, scale=FLOATS, knots=FLOATS, rises=FLOATS, centre=FLOATS)

KERNEL = Role()
KERNEL.add("named_kernel", NamedKernel, name=TEXT)
KERNEL.add("mixture", Mixture, weights=FLOATS, stretch=FLOATS)

SPLINE_FORM = Role()
SPLINE_FORM.add("spline_form", SplineForm, order=INT, power=FLOAT, columns=INT)

PILOT = Role()
PILOT.add("kernel_pilot", KernelPilot, coordinates=COORDINATES, kernel=KERNEL)
PILOT.add(
    "spline_pilot",
    SplinePilot,
    coordinates=COORDINATES,
    form=SPLINE_FORM,
    monomials=INTS,
    df=FLOAT,
    penalty=Nullable(FLOAT),
)

FUNCTIONS = Role()
FUNCTIONS.add("centres", Centres, kernel=KERNEL, centres=FLOATS)
FUNCTIONS.add("series", Series, centre=FLOATS, axes=FLOATS, parents=Many(INTS), factors=Many(INTS))

BASIS = Role()
BASIS.add("kernel_basis", KernelBasis, functions=FUNCTIONS, mass=FLOATS, least_sum=FLOAT)
BASIS.add("spline_basis", SplineBasis, form=SPLINE_FORM, centres=FLOATS, monomials=INTS)

SPECTRUM = Role()
SPECTRUM.add(
    "dense_spectrum",
    DenseSpectrum,
    basis=BASIS,
    eigenvalues=FLOATS,
    vectors=FLOATS,
    row_scale=FLOATS,
    centre_scale=FLOATS,
    trend=FLOATS,
    penalty=Nullable(FLOAT),
)
SPECTRUM.add(
    "factored_spectrum",
    FactoredSpectrum,
    basis=BASIS,
    eigenvalues=FLOATS,
    points=FLOATS,
    loadings=FLOATS,
    left_gram=FLOATS,
    hardest_rows=INTS,
    capped=BOOL,
    penalty=Nullable(FLOAT),
)

PLAN = Role()
PLAN.add(
    "plan",
    Plan,
    solver=Json(Literal["dense", "lowrank", "either"]),
    rank=INT,
    tolerance=FLOAT,
    seed=INT,
    side_by_side=INT,
)

DECOMPOSITION = Role()
DECOMPOSITION.add(
    "decomposition",
    Decomposition,
    X=FLOATS,
    feature_names=Many(TEXT),
    pilot=PILOT,
    plan=PLAN,
    spectrum=SPECTRUM,
    warnings=WARNINGS,
    optimism=FLOAT,
)

CALIBRATION = Role()
CALIBRATION.add(
    "calibration",
    Calibration,
    X=FLOATS,
    predictions=FLOATS,
    errors=FLOATS,
    inverse_bandwidth=FLOATS,
    df=FLOAT,
)

PREDICTOR = Role()
PREDICTOR.add(
    "predictor",
    Predictor,
    feature_names=Many(TEXT),
    metadata=Json(dict[str, Any]),
    coordinates=Key(COORDINATES, field="_coordinates"),
    basis=Key(BASIS, field="_basis"),
    coefficients=Key(FLOATS, field="_coefficients"),
    offset=Key(FLOAT, field="_offset"),
    low=Key(FLOATS, field="_low"),
    high=Key(FLOATS, field="_high"),
    calibration=Key(CALIBRATION, field="_calibration"),
    schema=Key(Nullable(Json(Schema)), default=None),
)

ESTIMATE = Role()
ESTIMATE.add(
    "estimate",
    Estimate,
    predictor=PREDICTOR,
    options=Json(FitOptions),
    y=FLOATS,
    fitted=FLOATS,
    beta=FLOATS,
    cv_path=FLOATS,
    summary=Json(Summary),
    warnings=WARNINGS,
)
