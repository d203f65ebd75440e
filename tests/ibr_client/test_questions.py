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


def test_bad_news_and_notes_on_reading_are_one_list(client):
    table = FRAME[["a", "b"]].assign(n=1 + np.arange(50) % 4, y=Y)
    client.fit("weighed", table, target="y", weights="n", smoother="tps")
    new = table.assign(y=Y + table.n, a=table.a.mask(table.index == 0))
    found, errors = (
        client.evaluate("weighed", new),
        client.predict("weighed", new).predictions - new.y,
    )
    assert found.bias == pytest.approx(np.average(errors, weights=new.n))
    assert found.outside == len(client.predict("weighed", new).outside) / 50
    assert {"biased_predictions", "missing_imputed"} <= {each.code for each in found.warnings}
    assert client.evaluate("weighed", new.drop(columns="n")).warnings[-1].code == "weights_ignored"


@pytest.mark.slow
def test_the_calendar_reaches_the_service(client, tmp_path):
    day = pd.date_range("2023-12-01", periods=50, tz="Europe/Paris")
    table = pd.DataFrame({"day": day, "y": 10.0 * (day.day_of_week == 6) + Y / 100})
    table.to_parquet(path := tmp_path / "days.parquet")
    for data in (table, path):
        client.fit("zoned", data, target="y", holidays="FR")
        model = ibr_core.load(client.export_model("zoned", tmp_path / "model.npz"))
        [feature] = model.schema.features
        assert (feature.timezone, feature.holidays.region) == ("Europe/Paris", "FR")
    # The first of these is a Sunday in Paris, in summer.
    sent = {"day": ["2024-07-06T22:00Z", "2024-07-07T22:00Z"]}
    assert client.predict("zoned", sent).predictions == pytest.approx([10, 0], abs=1)
