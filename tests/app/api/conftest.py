from uuid import uuid4

import pytest

from tests.app.api.calls import FULL_KEY, OTHER_KEY, READ_KEY, bearer, train
from tests.support.service import Service


@pytest.fixture(scope="session")
def client(service):
    return service.client


@pytest.fixture
def model():
    """The path of a model that does not exist yet."""
    return f"/v1/models/m-{uuid4().hex}"


@pytest.fixture(scope="session")
def trained(client):
    """The path of a model with one ready version, which tests must not change."""
    path = f"/v1/models/trained-{uuid4().hex}"
    train(client, path)
    return path


@pytest.fixture(scope="session")
def locked(tmp_path_factory):
    """A service with keys and the ready model `homes`. Its client sends no key."""
    keys = {"api_keys": f"{FULL_KEY}, {OTHER_KEY}", "read_keys": READ_KEY}
    with Service(tmp_path_factory.mktemp("locked"), **keys) as running:
        running.client.headers.update(bearer(FULL_KEY))
        train(running.client, "/v1/models/homes")
        del running.client.headers["Authorization"]
        yield running
