"""The packages as users install it, outside the checkout: `make test-install`."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from app import __version__
from tests.support import service

ROOT = Path(__file__).parent.parent
PARTS = ("ibr_core", "ibr_client")
USE_THE_LIBRARY = """
import numpy as np, ibr_core
X = np.linspace(0, 3, 40)[:, None]
ibr_core.fit(X, np.sin(X[:, 0])).save("model.npz")
print(*ibr_core.load("model.npz").predict([[np.pi / 2]]))
"""
USE_THE_CLIENT = """
import asyncio, sys, ibr_client
url, name = sys.argv[1:]
rows = [{"x": x, "y": 2 * x} for x in range(30)]
with ibr_client.Client(url) as client:
    client.fit(name, rows, target="y", smoother="tps", order=2)
    client.export_model(name, "model.npz")

async def main():
    async with ibr_client.AsyncClient(url) as client:
        await client.import_model(name, "model.npz")
        print(*(await client.predict(name, {"x": 4.5})).predictions)

asyncio.run(main())
"""


@pytest.fixture
def python(tmp_path, monkeypatch):
    """That of an empty environment, which cannot see the checkout."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "venv"], check=True)
    return tmp_path / "venv/bin/python"


def run(*command):
    return subprocess.check_output(command, text=True)


def pip(python, *arguments):
    run(sys.executable, "-m", "pip", "--python", python, "--quiet", *arguments)


def wheel(part=""):
    folder = Path("wheels", part or "root")
    pip(sys.executable, "wheel", "--no-deps", "--wheel-dir", folder, ROOT / part)
    return next(folder.glob("*.whl"))


def sdist(part):
    run(sys.executable, "-m", "venv", "--without-pip", "builder")
    pip("builder/bin/python", "install", "build")
    run("builder/bin/python", "-m", "build", "--sdist", "--outdir", "sdist", ROOT / part)
    return next(Path("sdist").glob("*.tar.gz"))


def git_url(part=""):
    return f"git+{ROOT.as_uri()}" + (part and f"#subdirectory={part}")


def project(part=""):
    return tomllib.loads((ROOT / part / "pyproject.toml").read_text())["project"]


def required(part=""):
    return {Requirement(line).name for line in project(part)["dependencies"]}


def installed(python):
    """The project's packages in the environment, and the content of their files."""
    (site,) = python.parents[1].glob("lib/python*/site-packages")
    return {
        name: {
            path.relative_to(site): path.read_bytes()
            for path in (site / name).rglob("*")
            if path.is_file() and path.suffix != ".pyc"
        }
        for name in ("app", *PARTS)
        if (site / name / "__init__.py").exists()
    }


def installed_version(python, name):
    return run(python, "-c", f"import importlib.metadata as m; print(m.version({name!r}))").strip()


def test_the_root_covers_the_parts_and_names_neither():
    assert required("ibr_core") == {
        "joblib",
        "narwhals",
        "numpy",
        "pydantic",
        "scipy",
        "threadpoolctl",
        "tzdata",
    }
    assert project("ibr_core")["optional-dependencies"] == {
        "fast": [each for each in project()["dependencies"] if each.startswith("llvmlite")],
        "holidays": [each for each in project()["dependencies"] if each.startswith("holidays")],
        "sklearn": project()["optional-dependencies"]["sklearn"],
    }
    for part in PARTS:
        assert project(part)["requires-python"] == project()["requires-python"]
        assert required(part) <= required()
        assert project(part)["name"] not in required()


@pytest.mark.parametrize("source", [wheel, sdist, git_url])
def test_the_library_alone(source, python):
    pip(
        python,
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "constraints.txt",
        source("ibr_core"),
    )
    assert list(installed(python)) == ["ibr_core"]
    assert installed_version(python, "ibr-core") == __version__
    assert float(run(python, "-c", USE_THE_LIBRARY)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("source", [wheel, sdist, git_url])
def test_the_client_alone_on_its_floors(source, python, local_service):
    floors = [line.replace(">=", "==") for line in project("ibr_client")["dependencies"]]
    pip(python, "install", source("ibr_client"), *floors)
    assert list(installed(python)) == ["ibr_client"]
    assert installed_version(python, "ibr-client") == __version__
    answer = run(python, "-c", USE_THE_CLIENT, local_service.url, source.__name__)
    assert float(answer) == pytest.approx(9)


def test_the_parts_hold_the_same_files_as_the_root(python):
    root = wheel()
    pip(python, "install", "--no-deps", *map(wheel, PARTS))
    parts = installed(python)
    pip(python, "install", "--no-deps", root)
    both = installed(python)
    pip(python, "uninstall", "--yes", *PARTS)
    pip(python, "install", "--no-deps", "--force-reinstall", root)
    assert installed(python) == both == parts | {"app": both["app"]}


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installation_serves(source, python, tmp_path, monkeypatch):
    ibr = python.with_name("ibr")
    pip(python, "install", "--constraint", ROOT / "constraints.txt", source())
    subprocess.run([python, "-c", "import ibr_client, ibr_core"], check=True)
    assert installed_version(python, "ibr-service") == __version__
    table = subprocess.check_output([ibr, "example"])

    monkeypatch.setattr(service, "IBR", str(ibr))
    with service.Service(tmp_path / "data") as running:
        client, model = running.client, "/v1/models/homes"
        trained = client.post(f"{model}/versions?target=price&wait=100", content=table)
        assert trained.status_code == 201, trained.text
        assert len(client.post(f"{model}/predict", content=table).json()["predictions"]) == 400
        for page in ("/", "/docs"):
            assets = re.findall(r'(?:src|href)="([^"#:]+\.(?:js|css))"', client.get(page).text)
            assert assets
            assert all(client.get(asset).status_code == 200 for asset in assets)
