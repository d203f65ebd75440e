import os
import socket
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.postgres import MISSING, Postgres, find_programs
from tests.support.s3 import S3, only_endpoint
from tests.support.service import Service
from tests.support.storage import Storage

LOCAL, SCALED = "sqlite-folder", "postgres-s3"
# The routes that mostly read and write storage. The others parse and compute, alike on both.
ROUTES_ON_BOTH = {
    f"tests.app.api.routes.test_{name}" for name in ("reports", "training", "versions")
}


def pytest_configure(config):
    config.addinivalue_line("markers", "both_backends: also runs on PostgreSQL and S3")


def pytest_generate_tests(metafunc):
    marked = metafunc.definition.get_closest_marker("both_backends")
    if "backend" in metafunc.fixturenames and (
        marked or metafunc.module.__name__ in ROUTES_ON_BOTH
    ):
        metafunc.parametrize("backend", [LOCAL, SCALED], indirect=True, scope="session")


@pytest.fixture(scope="session", autouse=True)
def loopback_aws():
    """Without an endpoint and keys, obstore turns to Amazon and the instance metadata address."""
    # Bound but not listening: connections are refused, and nothing else can take the port.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with only_endpoint(f"http://127.0.0.1:{closed.getsockname()[1]}"):
            yield


@pytest.fixture(scope="session")
def postgres():
    """One cluster for all tests. A test that stops it must start it again."""
    if find_programs() is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(MISSING)
    with Postgres() as running:
        yield running


@pytest.fixture(scope="session")
def s3():
    with S3() as running:
        yield running


@pytest.fixture(scope="session")
def backend(request):
    return getattr(request, "param", LOCAL)


@pytest.fixture(scope="session")
def new_storage(request, backend):
    """Makes empty storage on the backend, given a data folder."""
    if backend == LOCAL:
        return Storage
    postgres, s3 = request.getfixturevalue("postgres"), request.getfixturevalue("s3")
    return lambda data_dir: Storage(
        data_dir, database_url=postgres.new_database(), store_url=s3.new_store()
    )


@pytest.fixture(scope="session")
def local_service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def scaled_service(tmp_path_factory, postgres, s3):
    urls = {"database_url": postgres.new_database(), "store_url": s3.new_store()}
    with Service(tmp_path_factory.mktemp("service"), **urls) as running:
        yield running


@pytest.fixture(scope="session")
def service(request, backend):
    """One API and worker on the backend for all tests: give each model a name of its own."""
    return request.getfixturevalue("local_service" if backend == LOCAL else "scaled_service")


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the data sets in ../shared/data are absent")
    return folder


@pytest.fixture
def storage(new_storage, tmp_path):
    return new_storage(tmp_path)


@pytest.fixture
def registry(storage):
    """An empty registry whose data folder is `tmp_path`."""
    with closing(storage.registry()) as empty:
        yield empty


@pytest.fixture
def database(storage):
    with closing(storage.database()) as opened:
        yield opened
