"""The README's commands, run as they are written but for the port, the folder and the wait."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from tests.support.service import environment, free_port, wait_until

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def answers(url):
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/readyz", trust_env=False).is_success


@pytest.mark.slow
def test_commands(tmp_path):
    serve, by_curl, by_command = re.findall(r"```sh\n(.*?)```", PAGES[0].read_text(), re.S)
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    settings = environment(data_dir=tmp_path / "data", url=url) | {"no_proxy": "*"}
    (tmp_path / ".venv").symlink_to(sys.prefix)

    def run(block):
        script = block.replace("localhost:8000", f"localhost:{port}")
        # Fits run at a low priority, so on a busy machine one can take any time.
        script = script.replace("wait=60", "wait=600")
        return subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=settings, text=True)

    # These tests are running in the environment already, so make need not set it up.
    ready = [f"VENV={sys.prefix}", f"--old-file={sys.prefix}/.service", f"ARGS=--port {port}"]
    server = subprocess.Popen([*serve.split(), *ready], cwd=ROOT, env=settings, process_group=0)
    try:
        wait_until(lambda: answers(url))
        output = run(by_curl)
        printed = run(by_command)
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()

    version, end = json.JSONDecoder().raw_decode(output)
    prediction, end = json.JSONDecoder().raw_decode(output, end)
    explanation = json.loads(output[end:])
    assert (version["status"], version["summary"]["rows"]) == ("ready", 400)
    assert version["summary"]["cv_r2"] > 0.99
    assert prediction["lower"] < prediction["predictions"] < prediction["upper"]
    shares = {feature: share for feature, (share,) in explanation["contributions"].items()}
    assert [explanation["base"] + sum(shares.values())] == pytest.approx(prediction["predictions"])
    # A small home near the centre.
    assert shares["area"] < 0 < shares["distance"]
    assert "training row" in printed
    _, *rows = (tmp_path / "predictions.csv").read_text().splitlines()
    assert (len(rows), rows[0][:5]) == (400, "0001,")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
