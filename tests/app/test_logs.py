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

REQUESTS = """
import asyncio, logging
from app.logs import configure_logs, log_often, request_id
from app.settings import Settings
configure_logs(Settings())
logger = logging.getLogger("app.test")

async def serve():
    for number in range(100):
        request_id.set(str(number))
        log_often(logger, logging.INFO, "100% s3cret-key", {"path": "/é\\udcff", "status": 200})
    logger.info("100% s3cret-key", extra={"fields": {"path": "/é\\udcff", "status": 200}})
    log_often(logger, logging.INFO, "last", {})

asyncio.run(serve())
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


def test_frequent_lines_are_like_any_other_and_keep_their_place():
    command, env = [sys.executable, "-c", REQUESTS], environment(api_keys="s3cret-key")
    lines = subprocess.run(command, env=env, capture_output=True, text=True).stderr.splitlines()
    *frequent, usual, last = ([*json.loads(line).items()][1:] for line in lines)
    assert [dict(each)["request_id"] for each in frequent] == list(map(str, range(100)))
    assert frequent[-1] == usual
    assert (dict(usual)["message"], dict(last)["message"]) == ("100% ***", "last")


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
