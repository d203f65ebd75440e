from uuid import uuid4

import pytest
from typer.testing import CliRunner

from app.cli import cli


@pytest.fixture(scope="session")
def ibr(local_service):
    """Runs the command in this process, and checks its exit code."""

    def run(*arguments, stdin=None, code=0):
        env = {"IBR_URL": local_service.url, "COLUMNS": "200"}
        result = CliRunner().invoke(cli, [*map(str, arguments)], stdin, env, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture
def name():
    return f"cli-{uuid4().hex[:8]}"
