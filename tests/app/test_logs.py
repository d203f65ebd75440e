import json
import subprocess
import sys

import pytest

from app.redaction import Redactor
from app.settings import Settings
from tests.support.service import environment

CRASH = """
import logging, warnings
from app.logs import configure_logs
from app.settings import Settings
settings = Settings()
configure_logs(settings)
logging.getLogger("dbos").warning("key %s \\udcff", settings.full_keys[0])
warnings.warn("careful")
raise RuntimeError(settings.database_url)
"""


def crash(**settings):
    secrets = {"api_keys": "s3cret-key", "database_url": "postgresql://me:s3cret@localhost/db"}
    env = environment(**secrets, **settings)
    return subprocess.run([sys.executable, "-c", CRASH], env=env, capture_output=True, text=True)


def test_libraries_warnings_and_crashes_are_json_without_secrets():
    library, warning, end = map(json.loads, crash().stderr.splitlines())
    assert library["message"] == "key *** ?"
    assert "careful" in warning["message"]
    assert end["exception"].endswith("RuntimeError: postgresql://me:***@localhost/db")


def test_text_has_no_secrets_either():
    text = crash(log_format="text").stderr
    assert "WARNING key ***" in text
    assert "s3cret" not in text


@pytest.mark.parametrize(
    ("url", "leak"),
    [
        ("postgresql://me:p%40ss@localhost/db", "p@ss"),
        ("postgresql://me:first@second@localhost/db", "second"),
        ("postgresql://localhost/db?user=me&password=hidden&sslmode=require", "hidden"),
    ],
)
def test_a_password_is_hidden_as_a_driver_would_show_it(url, leak):
    assert Redactor(Settings(database_url=url))(f"at {leak}.") == "at ***."
