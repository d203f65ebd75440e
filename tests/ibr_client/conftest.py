from uuid import uuid4

import httpx
import pytest

from ibr_client import Client
from tests.support.fits import QUICK, sines


@pytest.fixture(scope="session")
def client(local_service):
    with Client(local_service.url, api_key="", transport=httpx.HTTPTransport()) as connected:
        yield connected


@pytest.fixture
def name():
    return f"c-{uuid4().hex}"


@pytest.fixture(scope="session")
def fitted(client):
    """The name of a model of the features a and b, which tests must not change."""
    return client.fit(f"c-{uuid4().hex}", *sines(50), feature_names=["a", "b"], **QUICK).model


@pytest.fixture(scope="session")
def artifact(client, fitted, tmp_path_factory):
    return client.export_model(fitted, tmp_path_factory.mktemp("export") / "model.npz")
