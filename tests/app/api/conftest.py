from uuid import uuid4

import pytest

from tests.app.api.calls import train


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
