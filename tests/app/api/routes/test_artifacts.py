import io

import numpy as np
import pytest

import ibr_core
from tests.app.api.calls import NEW, X, Y, assert_problem, predict


@pytest.fixture(scope="module")
def artifact(client, trained):
    return client.get(f"{trained}/versions/1/artifact").content


def test_an_export_imports_as_the_same_model(client, trained, model, artifact):
    for _ in range(2):
        response = client.post(
            f"{model}/import", content=artifact, headers={"Idempotency-Key": "once"}
        )
        assert (response.status_code, response.headers["location"]) == (201, f"{model}/versions/1")
    assert response.json()["summary"] == client.get(f"{trained}/versions/1").json()["summary"]
    assert predict(client, model)["predictions"] == predict(client, trained)["predictions"]


@pytest.mark.parametrize("names", [["u", "v"], None])
def test_a_model_saved_by_the_library_predicts_by_its_names(client, model, tmp_path, names):
    fitted = ibr_core.fit(X, Y, feature_names=names, smoother="tps")
    fitted.save(tmp_path / "model.npz")
    client.post(f"{model}/import", content=(tmp_path / "model.npz").read_bytes())
    first, second = fitted.feature_names
    answer = client.post(f"{model}/predict", json={"data": [{second: 0.7, first: 0.2}]}).json()
    assert answer["predictions"] == pytest.approx(fitted.predict(NEW[:1]))


def test_a_damaged_or_foreign_file_is_refused(service, client, model, artifact):
    foreign, flipped = io.BytesIO(), bytearray(artifact)
    np.savez(foreign, weights=np.ones(3))
    flipped[len(flipped) // 2] ^= 0xFF
    for content in (b"", b"a,b\n1,2\n", foreign.getvalue(), artifact[:-100], bytes(flipped)):
        response = client.post(f"{model}/import", content=content)
        assert_problem(response, 422)
        assert "upload-" not in response.text
    assert_problem(client.get(model), 404)
    assert not list(service.data_dir.glob("upload-*"))


def test_damage_in_the_store_is_reported_for_that_version(service, client, model, artifact):
    store = service.data_dir / "store"
    before = set(store.glob("*/model-imported.npz"))
    client.post(f"{model}/import", content=artifact)
    [stored] = set(store.glob("*/model-imported.npz")) - before
    stored.write_bytes(artifact[:100])
    response = client.post(f"{model}/predict", json={"X": NEW})
    assert_problem(response, 409, "stored_artifact_damaged", "version 1")
    client.post(f"{model}/import", content=artifact)
    assert predict(client, model)["version"] == 2
