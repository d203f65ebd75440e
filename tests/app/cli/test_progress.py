import os
import pty
import select
import signal
import subprocess

import numpy as np
import pytest

from tests.support.fits import sines
from tests.support.service import IBR, environment

pytestmark = pytest.mark.slow


def read_until(terminal, text):
    seen = b""
    while text not in seen:
        assert select.select([terminal], [], [], 90)[0], seen
        seen += os.read(terminal, 4096)


def test_an_interrupted_fit_goes_on_until_it_is_cancelled(ibr, local_service, name, tmp_path):
    path = tmp_path / "slow.csv"
    np.savetxt(path, np.column_stack(sines(5000)), header="a b y", comments="")
    command = [IBR, "fit", name, path, "--target=y", "--smoother=kernel", "--solver=dense"]
    env = environment(url=local_service.url) | {"TERM": "xterm"}
    terminal, stderr = pty.openpty()
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=stderr) as process:
        try:
            read_until(terminal, b"%")
            read_until(terminal, b"fitting the rows")
            process.send_signal(signal.SIGINT)
            read_until(terminal, f"ibr cancel {name} 1".encode())
            assert (process.wait(60), process.stdout.read()) == (130, b"")
        finally:
            process.kill()
            os.close(terminal)
            os.close(stderr)
    assert "cancelled" in ibr("cancel", name, 1).stdout
    assert "fit_cancelled" in ibr("show", name, "--wait", code=6).stderr
