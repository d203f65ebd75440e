"""`pip install --upgrade` replaces a release only by one with a higher number."""

import subprocess
import tomllib
from pathlib import Path

import pytest
from packaging.version import Version

import app
from tests.support.service import IBR, ROOT


def test_the_number_is_above_every_pinned_release():
    # Two releases were numbered 0.1.0, so the second one's file also names its commit.
    pinned = [Version(path.stem.partition("-")[0]) for path in Path(__file__).parent.glob("*.json")]
    assert Version(app.__version__) > max(pinned), "Raise __version__ in app/__init__.py."


@pytest.mark.parametrize("package", [".", "ibr_core", "ibr_client"])
def test_each_package_takes_its_number_from_one_file(package):
    settings = tomllib.loads((ROOT / package / "pyproject.toml").read_text())
    assert "version" in settings["project"]["dynamic"]
    assert (ROOT / package / settings["tool"]["hatch"]["version"]["path"]).samefile(app.__file__)


def test_the_command_and_the_service_tell_it(local_service):
    assert subprocess.check_output([IBR, "--version"], text=True) == f"ibr {app.__version__}\n"
    assert local_service.client.get("/openapi.json").json()["info"]["version"] == app.__version__
    assert local_service.client.get("/v2").json()["version"] == app.__version__
