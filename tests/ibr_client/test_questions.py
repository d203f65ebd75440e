import numpy as np
import pandas as pd
import pytest

import ibr_core
from tests.support.fits import sines

X, Y = sines(50)
FRAME = pd.DataFrame({"id": [f"{row:03}" for row in range(50)], "a": X[:, 0], "b": X[:, 1]})


def test_chunks_keep_their_columns_and_quantiles(client, fitted, artifact):
    answer = client.predict(fitted, FRAME, keep="id", quantiles=[0.25, 0.9], chunk_rows=20)
    assert answer.kept == {"id": FRAME.id.tolist()}
    expected = ibr_core.load(artifact).quantiles(X, [0.25, 0.9]).T
    assert [answer.quantiles["0.25"], answer.quantiles["0.9"]] == pytest.approx(expected)


def test_the_client_is_told_what_the_library_says(client, fitted, artifact):
    model = ibr_core.load(artifact)
    found, expected = client.explain(fitted, FRAME[:2], influential=3), model.explain(X[:2])
    assert found.contributions["a"] == pytest.approx(expected.contributions["a"])
    assert [e.row for e in found.influential[1]] == [e.row for e in expected.influential[1][:3]]
    scores = client.evaluate(fitted, FRAME, Y + 1, level=0.5)
    assert scores.bias == pytest.approx(np.mean(model.predict(X) - Y) - 1)
    assert scores.coverage == model.evaluate(X, Y + 1, level=0.5).coverage
    assert client.evaluate(fitted, FRAME).rmse is None
