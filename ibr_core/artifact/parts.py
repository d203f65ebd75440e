"""The file format: each part's tag, its keys and their kinds, and the class that holds it.

Tags and keys belong to the file. When a class's field is renamed, the key stays and gets a
`field`. A new key gets a `default`, which is what the files without it mean.
"""

from typing import Any

import numpy as np

from ibr_core.artifact.codec import Array, Computed, Json, Key, Many, Nullable, Role
from ibr_core.artifact.format1.calibration import SymmetricCalibration
from ibr_core.artifact.format1.pilot import Mixture, Warp, WarpedPilot
from ibr_core.auto.axes.axes import Axes
from ibr_core.auto.axes.gaps import Filler
from ibr_core.auto.axes.labels import Labels
from ibr_core.auto.axes.ramps import Ramps
from ibr_core.auto.axes.terms import Terms
from ibr_core.auto.kernel.basis import LearnedBasis
from ibr_core.auto.kernel.forest import Forest
from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.auto.pilot import LearnedPilot
from ibr_core.columns.schema import Schema
from ibr_core.dataset.dataset import Dataset
from ibr_core.errors import FitWarning
from ibr_core.estimation.estimate import Estimate, LearnedTarget
from ibr_core.options import FitOptions, Scale
from ibr_core.paper.basis import Centres, KernelBasis
from ibr_core.paper.lowrank.series import Series
from ibr_core.paper.nadaraya_watson import KernelPilot
from ibr_core.paper.scaling import Scaling
from ibr_core.paper.shapes import NamedKernel
from ibr_core.paper.spline import SplinePilot
from ibr_core.paper.spline_basis import SplineBasis, SplineForm
from ibr_core.predictor import Predictor
from ibr_core.reports.documents import Summary
from ibr_core.solvers.dense import DenseSpectrum
from ibr_core.solvers.local.cells import KernelSplit
from ibr_core.solvers.local.evaluator import LocalEvaluator
from ibr_core.solvers.local.partition import Partition
from ibr_core.solvers.local.passes import CellSpectrum
from ibr_core.solvers.local.spectrum import GlobalFit, LocalSpectrum
from ibr_core.solvers.lowrank.factored import FactoredSpectrum
from ibr_core.solvers.pilot import Decomposition
from ibr_core.solvers.plan import Plan, Solver
from ibr_core.target.aside import Aside
from ibr_core.target.limits import Limits
from ibr_core.target.observations import Observations
from ibr_core.target.transform import Link, Transform
from ibr_core.uncertainty.calibration import Calibration
from ibr_core.uncertainty.horizon import Growth, Horizon
from ibr_core.uncertainty.noise import NoiseModel
from ibr_core.uncertainty.novelty import Novelty
from ibr_core.uncertainty.spread import Spread
from ibr_core.uncertainty.support import Support

FORMAT_VERSION = 3

FLOATS, INTS = Array(np.float64), Array(np.int64)
FLOAT, INT, BOOL, TEXT = Json(float), Json(int), Json(bool), Json(str)
WARNINGS = Many(Json(FitWarning))

FILLER = Role()
FILLER.add(
    "filler",
    Filler,
    numbers=INTS,
    quantiles=FLOATS,
    categories=INTS,
    levels=INTS,
    modelled=INTS,
    coefficients=FLOATS,
)

LABELS = Role()
LABELS.add("labels", Labels, column=INT, values=FLOATS)

TERMS = Role()
TERMS.add("terms", Terms, column=INT, stop=INT, slots=INT, buckets=INTS, rarities=FLOATS)

COORDINATES = Role()
COORDINATES.add(
    "axes",
    Axes,
    columns=INTS,
    scale=FLOATS,
    sources=INTS,
    kinds=INTS,
    filler=FILLER,
    labels=Key(Many(LABELS), default=[]),
    terms=Key(Many(TERMS), default=[]),
)
COORDINATES.add("scaling", Scaling, columns=INTS, centre=FLOATS, scale=FLOATS)
COORDINATES.add("warp", Warp, columns=INTS, scale=FLOATS, knots=FLOATS, rises=FLOATS, centre=FLOATS)

KERNEL = Role()
KERNEL.add("named_kernel", NamedKernel, name=TEXT)
KERNEL.add("mixture", Mixture, weights=FLOATS, stretch=FLOATS)

RAMPS = Role()
RAMPS.add(
    "ramps",
    Ramps,
    kinds=INTS,
    axis=INTS,
    start=FLOATS,
    end=FLOATS,
    rise=FLOATS,
    spread=FLOATS,
    centre=FLOATS,
    reach=FLOAT,
)

FOREST = Role()
FOREST.add(
    "forest",
    Forest,
    axes=INTS,
    starts=INTS,
    scores=FLOATS,
    effects=FLOATS,
    questions=INTS,
    thresholds=FLOATS,
    leaves=FLOATS,
)

BLEND = Role()
BLEND.add(
    "blend",
    LearnedKernel,
    ramps=RAMPS,
    heights=FLOATS,
    scales=FLOATS,
    code_weights=FLOATS,
    distance_names=Key(Many(TEXT), default=["matern32", "exponential", "rational"]),
    slots=Key(Many(INT), default=[]),
    mixing=Key(Nullable(FLOATS), default=None),
    forest=Key(Nullable(FOREST), default=None),
)

SPLINE_FORM = Role()
SPLINE_FORM.add("spline_form", SplineForm, order=INT, power=FLOAT, columns=INT)

PILOT = Role()
PILOT.add(
    "learned_pilot",
    LearnedPilot,
    coordinates=COORDINATES,
    kernel=BLEND,
    penalty=FLOAT,
    shrinkage=Key(FLOAT, default=1.0),
    penalty_factor=FLOAT,
    oversmoothing=Key(Nullable(FLOAT), default=None),
    learned_rows=Nullable(INT),
    grown_rows=Key(Nullable(INTS), default=None),
)
PILOT.add("warped_pilot", WarpedPilot, coordinates=COORDINATES, kernel=KERNEL)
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

PARTITION = Role()
PARTITION.add(
    "partition",
    Partition,
    axis=INTS,
    threshold=FLOATS,
    children=INTS,
    reach=FLOATS,
    low=FLOATS,
    high=FLOATS,
    fade=FLOATS,
)

BASIS = Role()
BASIS.add(
    "local_basis",
    LocalEvaluator,
    kernel=BLEND,
    partition=PARTITION,
    landmarks=FLOATS,
    points=FLOATS,
    members=INTS,
    starts=INTS,
    is_single=Key(BOOL, default=False),
)
BASIS.add(
    "learned_basis", LearnedBasis, kernel=BLEND, centres=FLOATS, is_single=Key(BOOL, default=False)
)
BASIS.add(
    "kernel_basis",
    KernelBasis,
    functions=FUNCTIONS,
    mass=Key(FLOATS, field="sums_coefficients"),
    least_sum=FLOAT,
)
BASIS.add("spline_basis", SplineBasis, form=SPLINE_FORM, centres=FLOATS, monomials=INTS)

SPLIT = Role()
SPLIT.add(
    "split",
    KernelSplit,
    basis=Key(BASIS, field="evaluator"),
    whitening=FLOATS,
    roots=Key(FLOATS, field="root_weights"),
    noise=FLOAT,
)

CELL = Role()
CELL.add("cell_spectrum", CellSpectrum, cell=INT, roughness=FLOATS, vectors=FLOATS, right=FLOATS)

GLOBAL_FIT = Role()
GLOBAL_FIT.add("global_fit", GlobalFit, y=FLOATS, weights=FLOATS, coordinates=FLOATS)

SPECTRUM = Role()
SPECTRUM.add(
    "local_spectrum",
    LocalSpectrum,
    split=SPLIT,
    owners=INTS,
    covariance=FLOATS,
    kept=Many(CELL),
    first=GLOBAL_FIT,
    penalty=FLOAT,
    is_narrow=Key(BOOL, default=False),
)
SPECTRUM.add(
    "dense_spectrum",
    DenseSpectrum,
    basis=BASIS,
    eigenvalues=FLOATS,
    vectors=FLOATS,
    row_scale=FLOATS,
    centre_scale=FLOATS,
    trend=FLOATS,
    is_narrow=Key(BOOL, default=False),
    counts=Key(Nullable(FLOATS), field="weights", default=None),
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
    counts=Key(Nullable(FLOATS), field="weights", default=None),
    penalty=Nullable(FLOAT),
)

PLAN = Role()
PLAN.add(
    "plan",
    Plan,
    solver=Json(Solver),
    rank=INT,
    tolerance=FLOAT,
    seed=INT,
    side_by_side=INT,
    cell_rows=Key(INT, default=750),
    may_be_dense=BOOL,
)

OBSERVATIONS = Role()
OBSERVATIONS.add(
    "observations",
    Observations,
    weights=Nullable(FLOATS),
    groups=Nullable(INTS),
    time=Nullable(FLOATS),
    group_keys=Key(Nullable(INTS), default=None),
)
INDEPENDENT = {"part": "observations", "weights": None, "groups": None, "time": None}

ASIDE = Role()
ASIDE.add("aside", Aside, weights=FLOATS, wrong=INTS, copies=INTS, originals=INTS)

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
    observations=Key(OBSERVATIONS, default=INDEPENDENT),
    aside=Key(Nullable(ASIDE), default=None),
    is_of_old_file=Key(BOOL, default=True),
)

SUPPORT = Role()
SUPPORT.add("support", Support, frame=FLOATS, anchors=FLOATS, limit=FLOAT)

NOVELTY = Role()
NOVELTY.add(
    "novelty",
    Novelty,
    categories=INTS,
    first=INTS,
    last=INTS,
    tables=FLOATS,
    trends=INTS,
    spans=FLOATS,
    drifts=FLOATS,
    blanks=Key(Nullable(FLOATS), default=None),
)

NOISE = Role()
NOISE.add(
    "noise",
    NoiseModel,
    inputs=INTS,
    start=FLOATS,
    end=FLOATS,
    coefficients=FLOATS,
    constant=FLOAT,
    level_effects=FLOATS,
)

GROWTH = Role()
GROWTH.add("growth", Growth, factor=FLOAT, knee=FLOAT, power=FLOAT, exponent=FLOAT, tested=FLOAT)
NO_GROWTH = {
    "part": "growth",
    "factor": 1,
    "knee": 1,
    "power": 1,
    "exponent": 1,
    "tested": 1,
}

SPREAD = Role()
SPREAD.add("spread", Spread, noise=NOISE, scores=FLOATS, growth=Key(GROWTH, default=NO_GROWTH))

HORIZON = Role()
HORIZON.add(
    "horizon", Horizon, trends=INTS, first=FLOATS, last=FLOATS, tested=FLOAT, usual_distance=FLOAT
)

CALIBRATION = Role()
CALIBRATION.add(
    "signed_calibration",
    Calibration,
    rows=INT,
    unit=FLOAT,
    support=SUPPORT,
    novelty=NOVELTY,
    spread=Computed(SPREAD, "measured"),
    mass_at_limit=Nullable(FLOATS),
    horizon=Key(Nullable(HORIZON), default=None),
)
CALIBRATION.add(
    "calibration",
    SymmetricCalibration,
    X=FLOATS,
    predictions=FLOATS,
    errors=FLOATS,
    inverse_bandwidth=FLOATS,
    df=FLOAT,
)

TRANSFORM = Role()
TRANSFORM.add("transform", Transform, name=Json(Scale), shift=FLOAT, top=FLOAT)

LIMITS = Role()
LIMITS.add("limits", Limits, low=Nullable(FLOAT), high=Nullable(FLOAT))

LINK = Role()
LINK.add("link", Link, transform=TRANSFORM, curve=Nullable(FLOATS), limits=LIMITS)
NO_LINK = {
    "part": "link",
    "transform": {"part": "transform", "name": "none", "shift": 0, "top": 0},
    "curve": None,
    "limits": {"part": "limits", "low": None, "high": None},
}

PREDICTOR = Role()
PREDICTOR.add(
    "predictor",
    Predictor,
    feature_names=Many(TEXT),
    metadata=Json(dict[str, Any]),
    coordinates=Key(COORDINATES, field="_coordinates"),
    basis=Key(BASIS, field="_evaluator"),
    coefficients=Key(FLOATS, field="_coefficients"),
    offset=Key(FLOAT, field="_offset"),
    low=Key(FLOATS, field="_low"),
    high=Key(FLOATS, field="_high"),
    calibration=Key(CALIBRATION, field="_calibration"),
    link=Key(LINK, field="_link", default=NO_LINK),
    schema=Key(Nullable(Json(Schema)), default=None),
)

LEARNED = Role()
LEARNED.add("learned_target", LearnedTarget, scale=Nullable(Json(Scale)), optimism=FLOAT)

ESTIMATE = Role()
ESTIMATE.add(
    "estimate",
    Estimate,
    predictor=PREDICTOR,
    learned=LEARNED,
    options=Json(FitOptions),
    y=FLOATS,
    fitted=FLOATS,
    beta=FLOATS,
    cv_path=FLOATS,
    summary=Json(Summary),
    noise=Key(Json(tuple[float, float] | None), default=None),
    warnings=WARNINGS,
)

TABLE = Role()
TABLE.add(
    "table",
    Dataset,
    X=FLOATS,
    y=FLOATS,
    schema=Json(Schema),
    observations=OBSERVATIONS,
    is_table=BOOL,
)
