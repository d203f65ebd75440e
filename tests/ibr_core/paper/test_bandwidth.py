import numpy as np
import pytest

import ibr_core
from ibr_core.paper.bandwidth import ColumnSmoother
from tests.ibr_core.samples import KERNELS, kernel_weights, sample

rng = np.random.default_rng(0)
COLUMNS = {
    "uniform": rng.random(700),
    "skewed": rng.lognormal(sigma=2, size=700),
    "tied": rng.poisson(2, 700).astype(float),
}


@pytest.mark.parametrize("kernel", [name for name in KERNELS if name != "uniform"])
@pytest.mark.parametrize("shape", COLUMNS)
@pytest.mark.parametrize("df", [1.1, 5])
def test_bandwidth_gives_the_trace_asked_for(kernel, shape, df):
    x = COLUMNS[shape][:, None]
    bandwidth = ColumnSmoother(x[:, 0], shape, kernel).bandwidth(df)
    assert np.trace(kernel_weights(x, x, kernel, bandwidth)) == pytest.approx(df, rel=1e-3)


def test_df_for_each_column():
    X, y = sample()
    model = ibr_core.fit(X, y, df=[1.1, 3])
    traces = [
        np.trace(kernel_weights(X[:, [j]], X[:, [j]], "gaussian", model.bandwidth[j]))
        for j in (0, 1)
    ]
    assert traces == pytest.approx([1.1, 3])


@pytest.mark.parametrize("options", [{"df": 5, "df_total": True}, {"df_total": 5}])
def test_total_df(options):
    assert ibr_core.fit(*sample(), **options).initial_df == pytest.approx(5, rel=1e-6)


@pytest.mark.parametrize("options", [{"df": 500}, {"df_total": 500}, {"smoother": "tps", "df": 99}])
def test_unreachable_df_names_what_is_possible(options):
    with pytest.raises(ibr_core.FitError, match="120") as refusal:
        ibr_core.fit(*sample(), **options)
    assert refusal.value.code == "df_unreachable"
