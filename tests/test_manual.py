"""The manual's commands, run as they are written but for the port, the folder and the wait."""

import csv
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from tests.support.service import environment, free_port, wait_until

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language="sh"):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def answers(url):
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/readyz", trust_env=False).is_success


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """A service that the README's first command has started."""
    serve = shlex.split(blocks(README)[0].splitlines()[0], comments=True)
    port = free_port()
    # These tests are running in the environment already, so make need not set it up.
    ready = [f"VENV={sys.prefix}", f"--old-file={sys.prefix}/.service", f"ARGS=--port {port}"]
    settings = environment(data_dir=tmp_path_factory.mktemp("data"))
    server = subprocess.Popen([*serve, *ready], cwd=ROOT, env=settings, process_group=0)
    try:
        wait_until(lambda: answers(f"http://127.0.0.1:{port}"))
        yield f"http://127.0.0.1:{port}"
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


@pytest.fixture
def run(url, tmp_path):
    """Runs a block in the reader's other terminal."""
    (tmp_path / ".venv").symlink_to(sys.prefix)
    path = f"{sys.prefix}/bin{os.pathsep}{os.environ['PATH']}"
    settings = environment(url=url) | {"no_proxy": "*", "PATH": path}

    def run(block, program=("sh", "-ec")):
        # Fits run at a low priority, so on a busy machine one can take any time.
        script = block.replace("localhost:8000", url).replace("wait=60", "wait=600")
        done = subprocess.run(
            [*program, script], cwd=tmp_path, env=settings, text=True, capture_output=True
        )
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.mark.slow
def test_readme(run, tmp_path):
    _, walk = blocks(README)
    answer = json.loads(run(walk).stdout)
    version = json.loads((tmp_path / "version.json").read_text())
    assert (version["status"], version["summary"]["rows"]) == ("ready", 400)
    assert version["summary"]["cv_r2"] > 0.99
    assert [each for each in version["warnings"] if not each["routine"]] == []

    (shown,) = map(json.loads, blocks(README, "json"))
    for field in "predictions", "lower", "upper":
        assert answer.pop(field) == pytest.approx(shown[field], rel=0.03)
    assert answer.items() <= shown.items()

    (code,) = blocks(README, "python")
    error, predictions = run(code, (sys.executable, "-c")).stdout.splitlines()
    assert float(error.split()[-1]) == pytest.approx(version["summary"]["cv_rmse"])
    assert json.loads(predictions) == pytest.approx(shown["predictions"], rel=0.03)


@pytest.mark.slow
def test_tutorial_and_then_retraining(run, tmp_path):
    def follow(page):
        # Under another name than the README's, as the text counts versions from 1.
        return [run(block.replace("homes", "sales")) for block in blocks(ROOT / "docs" / page)]

    look, fit, check, append, ask, deploy, export = follow("tutorial.md")
    assert "Rows: 350" in look.stdout
    assert "Version 1 of sales: ready" in fit.stdout
    assert "on 50 rows" in check.stdout
    assert "biased_predictions" in check.stderr
    assert "too high" in check.stderr
    assert "Version 2 of sales: ready" in append.stdout

    row = next(csv.DictReader(ask.stdout.splitlines()))
    assert float(row["lower"]) < float(row["prediction"]) < float(row["upper"])
    assert row["outside"] == "false"
    assert re.search(r"area +-\d.*distance +\+\d.*training row", ask.stdout, re.S)

    served = json.loads(deploy.stdout[deploy.stdout.index("{") :])
    assert served["version"] == 2
    assert served["predictions"] == pytest.approx([float(row["prediction"])])
    assert export.stdout.split()[-1] == "400"

    (tmp_path / "today.csv").write_text(
        "sold,kind,area,rooms,age,distance,price\n2025-01-02,loft,90,3,12,5,460000\n"
    )
    follow("retraining.md")
    checked = json.loads((tmp_path / "checked.json").read_text())
    assert (checked["version"], checked["rows"]) == (2, 1)
    live = json.loads(run("ibr show sales live --json").stdout)
    assert (live["version"], live["summary"]["rows"]) == (3, 401)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    """`make docs` checks anchors too, but as the site has them and not as the repository does."""
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
