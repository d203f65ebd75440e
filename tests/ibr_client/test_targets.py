"""Several targets through the client."""

import asyncio

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import ibr_core
from ibr_client import AsyncClient, InputError, MultiTargetSummary
from tests.support.fits import sines

X, Y = sines(50)
FEATURES = pd.DataFrame(X, columns=["a", "b"])
BOTH = pd.DataFrame({"up": Y, "down": np.where(np.arange(50) == 4, np.nan, X[:, 0] - 3 * Y)})
TABLE, NAMES = FEATURES.join(BOTH), list(BOTH)


@pytest.fixture(scope="module")
def library():
    return ibr_core.fit(TABLE, target=NAMES, smoother="kernel")


@pytest.mark.parametrize(
    ("data", "y", "names"),
    [
        (FEATURES, BOTH, NAMES),
        (FEATURES, pl.DataFrame(BOTH.to_dict("list")), NAMES),
        (FEATURES, BOTH.to_dict("list"), NAMES),
        (X, BOTH.to_numpy(), ["y0", "y1"]),
    ],
    ids=["pandas", "polars", "dict", "array"],
)
def test_a_y_of_several_columns(client, name, library, data, y, names):
    assert client.fit(name, data, y, smoother="kernel").targets == names
    found = client.evaluate(name, data, y)
    assert (found.targets, found.rmse) == (names, None)
    expected = [each.rmse for each in library.evaluate(TABLE).by_target.values()]
    assert [each.rmse for each in found.by_target.values()] == pytest.approx(expected)


def test_each_operation(client, name, library):
    summary = client.fit(name, TABLE, target=NAMES, smoother="kernel").summary
    assert isinstance(summary, MultiTargetSummary)
    assert summary.by_target["down"].cv_rmse == pytest.approx(library["down"].summary.cv_rmse)

    found = client.predict(name, FEATURES, interval="prediction", quantiles=[0.5], chunk_rows=20)
    assert found.targets == NAMES
    assert_allclose(found.predictions, library.predict(FEATURES))
    assert_allclose([found.lower, found.upper], library.interval(FEATURES))
    assert_allclose(found.quantiles["0.5"], library.quantiles(FEATURES, [0.5])[:, 0])

    down = library["down"]
    assert_allclose(client.explain(name, X[:1], target="down").predictions, down.predict(X[:1]))
    assert client.evaluate(name, TABLE, target="down").rows == 49
    assert client.criterion_path(name, target="down").chosen == down.iterations
    assert 4 not in client.diagnostics(name, target="down").rows
    effect = client.effects(name, target="down")[0]
    assert effect.predictions == pytest.approx(down.effects().effects[0].predictions)
    with pytest.raises(InputError, match="'up', 'down'"):
        client.effects(name)

    own = client.refit(name, target="up", iterations=2).summary.by_target
    assert (own["up"].iterations, own["down"].iterations) == (2, down.iterations)
    client.refit(name, 1, y=-BOTH[["down", "up"]])
    assert_allclose(client.predict(name, X).predictions, library.refit(y=-BOTH).predict(X))
    assert client.append(name, FEATURES[:3] + 0.01, BOTH[:3], version=1).summary.rows == 53


def test_awaited(local_service, name, library):
    async def fit_and_predict():
        async with AsyncClient(local_service.url, api_key="") as client:
            await client.fit(name, TABLE, target=tuple(NAMES), smoother="kernel")
            return await client.predict(name, FEATURES)

    assert_allclose(asyncio.run(fit_and_predict()).predictions, library.predict(FEATURES))


def test_one_target_has_no_targets(client, fitted):
    version = client.get_version(fitted)
    assert version.targets is client.predict(fitted, X).targets is None
    assert "targets" not in version.model_dump()
