import os
import socket
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.postgres import MISSING, Postgres, find_programs
from tests.support.s3 import S3, only_endpoint
from tests.support.service import Command, Service
from tests.support.storage import Storage

LOCAL, SCALED = "sqlite-folder", "postgres-s3"
# The routes that mostly read and write storage. The others parse and compute, alike on both.
ROUTES_ON_BOTH = {
    f"tests.app.api.routes.test_{name}" for name in ("reports", "training", "versions")
}


def pytest_configure(config):
    config.addinivalue_line("markers", "both_backends: also runs on PostgreSQL and S3")
    # Elsewhere, system libraries are not safe to use after a fork.
    Command.may_fork = sys.platform == "linux"
    # The fit process and the worker of `ibr serve` would compile the project at every start.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_generate_tests(metafunc):
    marked = metafunc.definition.get_closest_marker("both_backends")
    if "backend" in metafunc.fixturenames and (
        marked or metafunc.module.__name__ in ROUTES_ON_BOTH
    ):
        backends = [LOCAL, pytest.param(SCALED, marks=pytest.mark.slow)]
        metafunc.parametrize("backend", backends, indirect=True, scope="session")


def pytest_collection_modifyitems(items):
    """Files with slow tests go first, so that parallel runs end together, on short files."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow)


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
def migrated(postgres, tmp_path_factory):
    """The URL of a database to copy, which is quicker than migrating another."""
    url = postgres.new_database()
    Storage(tmp_path_factory.mktemp("migrated"), database_url=url).database().close()
    return url


@pytest.fixture(scope="session")
def new_storage(request, backend):
    """Makes empty storage on the backend, given a data folder."""
    if backend == LOCAL:
        return Storage
    postgres, s3, migrated = map(request.getfixturevalue, ("postgres", "s3", "migrated"))
    return lambda data_dir: Storage(
        data_dir, database_url=postgres.new_database(like=migrated), store_url=s3.new_store()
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
