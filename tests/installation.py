"""The package as users install it, outside the checkout: `make test-install`."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import service

ROOT = Path(__file__).parent.parent


def pip(python, *arguments):
    subprocess.run([python, "-m", "pip", "--quiet", *arguments], check=True)


def wheel(folder):
    pip(sys.executable, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installation_serves(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, "-m", "venv", "venv"], check=True)
    python, ibr = tmp_path / "venv/bin/python", tmp_path / "venv/bin/ibr"
    pip(python, "install", "--constraint", ROOT / "constraints.txt", source(tmp_path))
    subprocess.run([python, "-c", "import ibr_client, ibr_core"], check=True)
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
