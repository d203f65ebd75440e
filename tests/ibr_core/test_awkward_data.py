"""Faults that users have reported against similar smoothers, for every pilot and solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core.samples import KERNELS, codes, sample, wave

PILOTS = [
    {},
    {"smoother": "tps"},
    {"smoother": "duchon"},
    *({"kernel": name} for name in KERNELS),
    {"smoother": "kernel", "solver": "lowrank"},
    {"kernel": "matern32", "solver": "lowrank"},
    {"smoother": "duchon", "solver": "lowrank"},
]
COMPACT = ["triangular", "epanechnikov", "quartic", "uniform"]
X, y = sample(60)
NEW = sample(10, seed=1)[0]
rng = np.random.default_rng(0)
x = np.sort(rng.random(60))
curve = np.sin(3 * x) + 0.05 * rng.standard_normal(60)
JITTER = 0.1 * rng.standard_normal(60)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=PILOTS, ids=lambda pilot: "-".join(pilot.values()) or "auto")
def pilot(request):
    return request.param


def assert_usable(model, rows):
    """Every report validates as finite, and both intervals hold the prediction."""
    assert model.path().chosen == model.iterations
    assert len(model.diagnostics().fitted) == model.summary.rows
    assert len(model.effects().effects) == len(model.feature_names)
    for kind in ("prediction", "confidence"):
        lower, upper = model.interval(rows, kind=kind)
        assert np.all((lower <= model.predict(rows)) & (model.predict(rows) <= upper))


def refusal(code, *data, **options):
    with pytest.raises(ibr_core.IBRError) as raised:
        ibr_core.fit(*data, **options)
    assert raised.value.code == code
    return str(raised.value)


def test_far_rows_are_finite_and_outside_or_named(pilot):
    model = ibr_core.fit(x, curve, **pilot)
    asks = model.predict, model.interval, lambda at: model.interval(at, kind="confidence")
    for far in (1e3, 1e150, -1.7e308):
        rows = [[0.5], [far]]
        for ask in asks:
            # Only this spline's cubic radial function overflows.
            if pilot.get("smoother") == "duchon" and abs(far) > 1e100:
                with pytest.raises(ibr_core.DataError, match="Row 1 "):
                    ask(rows)
            else:
                assert np.isfinite(ask(rows)).all()
                assert_allclose(np.take(ask(rows), 0, axis=-1), np.take(ask([0.5]), 0, axis=-1))
        assert model.outside(rows).tolist() == [False, True]


@pytest.mark.parametrize("kernel", COMPACT)
def test_a_row_out_of_reach_changes_no_other(kernel):
    clusters = np.concatenate([x, x + 10])
    model = ibr_core.fit(clusters, np.tile(curve, 2), kernel=kernel, bandwidth=0.4)
    answers = model.predict([0.3, 5, 10.6, 99])
    assert_allclose(answers[[0, 2]], model.predict([0.3, 10.6]), rtol=1e-12)
    assert_allclose(answers[[1, 3]], curve.mean())
    assert model.outside([0.3, 5, 10.6, 99]).tolist() == [False, True, False, True]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extra", "code", "words"),
    [
        (lambda X: np.full(len(X), 0.1), "constant_column", "constant"),
        (lambda X: X[:, 0], "collinear_column", "copies 'x0'"),
        (lambda X: 32 - 1.8 * X[:, 1], "collinear_column", "copies 'x1'"),
        (lambda X: X[:, 0] - 2 * X[:, 1] + 5, "collinear_column", "linear combination"),
    ],
)
def test_redundant_column_is_left_out(pilot, extra, code, words):
    model = ibr_core.fit(np.column_stack([X, extra(X)]), y, **pilot)
    assert model.summary.left_out == ["x2"]
    assert (model.warnings[0].code, words in model.warnings[0].message) == (code, True)
    expected = ibr_core.fit(X, y, **pilot).predict(NEW)
    assert_allclose(model.predict(np.column_stack([NEW, extra(NEW)])), expected, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("value", [0, 0.1, -3e15])
@pytest.mark.parametrize("criterion", [None, "gmdl", "cv"])
def test_constant_target(pilot, value, criterion):
    model = ibr_core.fit(X, np.full(60, value), criterion=criterion, **pilot)
    assert model.predict(3 * NEW).tolist() == [value] * 10
    assert codes(model)[-1:] == ["constant_target"]
    assert_usable(model, NEW)


def test_exactly_linear_target(pilot):
    # A compact kernel that is wider than the data has few eigenvalues that are not negative.
    options = {"df": 8} if pilot.get("kernel") in COMPACT[1:] else {}
    model = ibr_core.fit(x, 2 + 3 * x, **pilot | options)
    inside = np.linspace(0.2, 0.8, 9)
    assert np.isfinite(model.criterion_value)
    assert_allclose(model.predict(inside), 2 + 3 * inside, atol=0.1 if options else 2e-3)
    assert_usable(model, inside)


@pytest.mark.slow
@pytest.mark.parametrize("gap", [0, 1e-10])
def test_each_x_twice_with_different_y(pilot, gap):
    options = {"df": 4} if pilot.get("kernel") in COMPACT[1:] else {}
    means = np.sin(3 * x)
    twice, apart = np.concatenate([x, x + gap]), np.concatenate([means + 0.2, means - 0.2])
    model = ibr_core.fit(twice, apart, **pilot | options)
    assert np.sqrt(np.mean((model.predict(x) - means) ** 2)) < (0.1 if options else 0.05)
    assert_allclose(model.fitted[:60], model.fitted[60:], atol=1e-5)
    assert_usable(model, x)


@pytest.mark.slow
@pytest.mark.parametrize(
    "column",
    [[1.0] * 10 + [2, 3, 4], [0, 1] * 15, [1, 2, 3, 4, 5] * 6],
    ids=["ten equal", "0/1", "five values"],
)
def test_few_distinct_values(pilot, column):
    column = np.array(column, float)
    target = 2 * column + JITTER[: len(column)]
    # A Duchon spline's pilot has a trace of 3, which two values cannot hold.
    if pilot.get("smoother") == "duchon" and len(set(column)) == 2:
        assert "distinct" in refusal("df_unreachable", column, target, **pilot)
        return
    model = ibr_core.fit(column, target, **pilot)
    assert model.summary.rmse < (0.6 if pilot.get("kernel") == "uniform" else 0.12) * target.std()
    assert_usable(model, column)


def test_a_0_1_column_among_others(pilot):
    wide = np.column_stack([sample(80, 3)[0], np.arange(80) % 2])
    model = ibr_core.fit(wide, wave(wide[:, :3]) + wide[:, 3], **pilot)
    assert model.summary.left_out == []
    assert model.summary.cv_r2 > {"uniform": 0.25, "epanechnikov": 0.6}.get(
        pilot.get("kernel"), 0.9
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "column",
    [
        (1_500_000_000 + 86_400 * x).astype(np.int32),
        (10_000 + x).astype(np.float32),
        500 + x,
    ],
    ids=["int32", "float32", "offset"],
)
def test_large_offsets_and_narrow_types(pilot, column):
    shifted = column.astype(float) - float(column[0])
    model, expected = ibr_core.fit(column, curve, **pilot), ibr_core.fit(shifted, curve, **pilot)
    assert model.iterations == expected.iterations
    assert_allclose(model.predict(column), expected.predict(shifted), atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-12, 1e12, 1e-200])
def test_scale_of_the_target(pilot, scale):
    model, scaled = ibr_core.fit(X, y, **pilot), ibr_core.fit(X, scale * y, **pilot)
    assert scaled.iterations == model.iterations
    assert_allclose(scaled.predict(NEW) / scale, model.predict(NEW), atol=1e-7)
    assert_allclose(np.divide(scaled.interval(NEW), scale), model.interval(NEW), atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (2, 2)], ids=str)
def test_too_few_rows_for_any_pilot(pilot, shape):
    assert "at least 3 rows" in refusal("too_few_rows", *sample(*shape), **pilot)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(3, 1), (3, 2), (4, 1), (6, 2), (8, 20)], ids=str)
def test_tiny_and_wide_tables_of_a_line(pilot, shape):
    line = np.arange(shape[0]) / shape[0]
    rows, target = line[:, None] + 0.05 * sample(*shape)[0], 3 * line
    if pilot.get("smoother") in ("tps", "duchon") and shape in ((3, 2), (8, 20)):
        assert "M0 = " in refusal("too_few_rows", rows, target, **pilot)
    elif pilot.get("smoother") == "duchon" and shape == (3, 1):
        assert "df × M0" in refusal("df_unreachable", rows, target, **pilot)
    else:
        model = ibr_core.fit(rows, target, **pilot)
        assert_usable(model, rows)
        # A uniform kernel that is wider than the data is the mean. Three rows allow k = 1 alone.
        if pilot.get("kernel") != "uniform":
            most = 0.97 if shape[0] == 3 or pilot.get("kernel") in COMPACT[1:] else 0.3
            assert model.summary.rmse < most * target.std()


@pytest.mark.slow
@pytest.mark.parametrize("outlier", [1e4, -1e12, 1e140])
def test_one_enormous_outlier_in_a_column(outlier):
    rows, target = sample(200)
    clean = ibr_core.fit(rows, target)
    rows[7, 0] = outlier
    model, new = ibr_core.fit(rows, target), sample(1000, seed=1)[0]
    error, clean_error = (np.std(fit.predict(new) - wave(new)) for fit in (model, clean))
    assert error < 1.5 * clean_error
    lower, upper = model.interval(NEW)
    assert np.all(upper - lower < 0.7)


@pytest.mark.slow
@pytest.mark.parametrize("outlier", [1e6, 1e140])
def test_every_pilot_survives_an_outlier(pilot, outlier):
    rows = X.copy()
    rows[7, 0] = outlier
    model = ibr_core.fit(rows, y, **pilot)
    # The paper's pilots lose the wild column, and keep the other.
    most = 0.97 if pilot.get("kernel") == "uniform" else 0.7 if pilot else 0.2
    assert model.summary.rmse < most * y.std()
    assert_usable(model, NEW)


def test_a_fit_swamped_by_rounding_is_refused():
    with pytest.raises(ibr_core.FitError, match="Rounding errors"):
        ibr_core.fit(*sample(200, 1), smoother="tps", order=12, iterations=10**15)


@pytest.mark.parametrize("seed", range(3))
def test_rounding_that_swamps_only_the_outermost_rows_is_refused(seed):
    skewed = np.random.default_rng(seed).lognormal(0, 5, (330, 1))
    with pytest.raises(ibr_core.FitError, match="Rounding errors"):
        ibr_core.fit(
            skewed, sample(330)[1], smoother="tps", order=10, solver="lowrank", iterations=10**9
        )


@pytest.mark.slow
def test_intervals_for_a_target_of_subnormal_numbers(pilot):
    model = ibr_core.fit(X, 1e-310 * y, **pilot)
    assert_usable(model, NEW)
    assert_allclose(
        model.predict(NEW) / 1e-310, ibr_core.fit(X, y, **pilot).predict(NEW), atol=1e-3
    )


@pytest.mark.parametrize(
    ("options", "fitted"),
    [({"bandwidth": 1e-9}, y), ({"bandwidth": 1e308}, y.mean()), ({"df": 1 + 3e-16}, y.mean())],
    ids=["narrowest", "widest", "least df"],
)
def test_extreme_smoothness(options, fitted):
    model = ibr_core.fit(X, y, **options)
    assert_allclose(model.fitted, fitted, atol=1e-3)
    assert_usable(model, NEW)


def test_a_bandwidth_that_underflows_still_tells_low_from_high():
    model = ibr_core.fit(X, y, bandwidth=5e-324)
    assert model.summary.rmse < 0.7 * y.std()
    assert_usable(model, NEW)
