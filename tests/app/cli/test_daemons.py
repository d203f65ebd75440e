import subprocess

import pytest

from tests.support.service import IBR, Command, environment


def ibr(*arguments, **settings):
    return subprocess.run(
        [IBR, *arguments], env=environment(**settings), capture_output=True, text=True, timeout=60
    )


@pytest.mark.parametrize(
    ("setting", "value"), [("fit_timeout", "soon"), ("database_url", "x"), ("store_url", "x://y")]
)
def test_a_bad_setting_is_named_in_one_line(tmp_path, setting, value):
    with Command(tmp_path, "worker", **{setting: value}) as worker:
        assert worker.process.wait(60) == 1
    (line,) = worker.log.read_text().splitlines()
    assert f"IBR_{setting.upper()}" in line


@pytest.mark.slow
def test_without_a_key_the_network_is_refused_before_anything_starts(tmp_path):
    # With this database, nothing would listen even if the check were missing.
    result = ibr("serve", "--host", "0.0.0.0", data_dir=tmp_path, database_url="x")
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert "Set IBR_API_KEYS" in line
