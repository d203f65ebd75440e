import pytest

from app.api.access.policy import PUBLIC, Need, need_of
from app.keys.grants import Rights

READ_ALL, WRITE_ALL = Need(Rights.READ, every_model=True), Need(Rights.WRITE, every_model=True)


@pytest.mark.parametrize(
    ("method", "path", "need", "model"),
    [
        ("GET", "/", PUBLIC, None),
        ("HEAD", "/console/service/api.js", PUBLIC, None),
        ("GET", "/v1/models/healthz", Need(Rights.PREDICT), "healthz"),
        ("HEAD", "/v1/models/m/versions/1/artifact", Need(Rights.READ), "m"),
        ("GET", "/v1/models/m/versions/ping", Need(Rights.READ), "m"),
        ("POST", "/v1/models/predict/versions", Need(Rights.WRITE), "predict"),
        ("POST", "/v1/models/m/versions/predict/refit", Need(Rights.WRITE), "m"),
        ("PUT", "/v1/models/m/aliases/predict", Need(Rights.WRITE), "m"),
        ("GET", "/unknown", READ_ALL, None),
        ("GET", "/v1/models/m/versions/1/rows", READ_ALL, None),
        # The router takes this for the route without the line's end.
        ("GET", "/v1/models/m/versions/1/artifact\n", READ_ALL, None),
        ("POST", "/healthz", WRITE_ALL, None),
        ("DELETE", "/v1/models/m/predict", WRITE_ALL, None),
    ],
)
def test_what_is_not_declared_needs_a_key_for_every_model(method, path, need, model):
    assert need_of(method, path) == (need, model)
