"""Requests generated from the OpenAPI document: no 500, and every answer as documented."""

import subprocess
import sys
from pathlib import Path

import pytest

from app.api import examples
from tests.app.api.calls import FULL_KEY, bearer
from tests.support.service import Service

pytestmark = pytest.mark.slow

SCHEMATHESIS = str(Path(sys.executable).with_name("schemathesis"))
CONFIGURATION = Path(__file__).with_name("schemathesis.toml")


def test_the_service_conforms_to_its_document(tmp_path):
    with Service(tmp_path, fit_timeout=5, api_keys=FULL_KEY) as service:
        service.client.headers.update(bearer(FULL_KEY))
        for name in ("homes", "spare"):
            url = f"/v1/models/{name}/versions?wait=100"
            assert service.client.post(url, json=examples.TRAINING["columns"]).status_code == 201
        target = [f"{service.url}/openapi.json", "--header", f"Authorization: Bearer {FULL_KEY}"]
        run = subprocess.run(
            [SCHEMATHESIS, "--config-file", CONFIGURATION, "run", *target],
            cwd=tmp_path,
            # Without HOME, each request would look the user up, to find a .netrc.
            env={"NO_COLOR": "1", "HOME": str(tmp_path)},
            capture_output=True,
            text=True,
            check=False,
        )
    log = service.log.read_text()
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Traceback" not in log
    scoring = ("invocations", "ping", "version")
    for reached in ("predict", "infer", "path", "diagnostics", "effects", "artifact", *scoring):
        assert f'/{reached}","status":200' in log, reached
