from contextlib import closing
from pathlib import Path

import pytest

from app.registry import Registry
from app.settings import Settings
from tests.support.service import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One API and worker for all tests: give each model a name of its own."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the data sets in ../shared/data are absent")
    return folder


@pytest.fixture
def registry(tmp_path):
    """An empty registry whose data folder is `tmp_path`."""
    with closing(Registry(Settings(data_dir=tmp_path, database_url=None, store_url=None))) as empty:
        yield empty
