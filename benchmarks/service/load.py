"""Servers on loopback, and the loads that the serving benchmark puts on them."""

import json
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

from tests.support.service import Service, wait_until

_SCRIPT = """
wrk.method = "POST"
wrk.headers["Content-Type"] = "application/json"
wrk.body = '%s'
function done(summary, latency)
  local e = summary.errors
  print(summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e3,
        e.connect + e.read + e.write + e.status + e.timeout)
end
"""


@dataclass(frozen=True)
class Load:
    rate: float
    p99_ms: float


@dataclass(frozen=True)
class Strain:
    seconds: float
    worst_stall_ms: float
    added_bytes: int


def wrk(url: str, document: object, seconds: int) -> Load:
    """Post one document over 16 connections; every answer must be a success."""
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(_SCRIPT % json.dumps(document))
        script.flush()
        command = ["wrk", "-t1", "-c16", f"-d{seconds}s", "-s", script.name, url]
        output = subprocess.check_output(command, text=True, timeout=seconds + 30)
    rate, p99_ms, errors = map(float, output.splitlines()[-1].split())
    if errors:
        raise RuntimeError(f"{errors:g} requests to {url} failed.")
    return Load(rate, p99_ms)


def strain(service: Service, path: str, body: Path, accept: str) -> Strain:
    """Post a file while /healthz is asked without pause, and watch the API's memory."""
    api = psutil.Process(service.process.pid)
    before = peak = api.memory_info().rss
    # A process apart, so that sending holds up no probe in this one.
    command = ["curl", "--silent", "--show-error", "--fail", "--noproxy", "*", "--max-time", "300"]
    command += ["-o", "/dev/null", "-H", f"Accept: {accept}", "--data-binary", f"@{body}"]
    worst, start = 0.0, time.perf_counter()
    with subprocess.Popen([*command, service.url + path]) as sender:
        while sender.poll() is None:
            asked = time.perf_counter()
            service.client.get("/healthz").raise_for_status()
            worst = max(worst, time.perf_counter() - asked)
            peak = max(peak, api.memory_info().rss)
            time.sleep(0.005)
    if sender.returncode:
        raise RuntimeError(f"Posting {body.name} to {path} failed.")
    return Strain(time.perf_counter() - start, 1e3 * worst, peak - before)


def loads_during(work: Callable[[], float], load: Callable[[], Load]) -> tuple[float, list[Load]]:
    """The result of `work`, and the loads that ended before it did."""
    with ThreadPoolExecutor(1) as pool:
        working, loads = pool.submit(work), []
        while not working.done():
            loads.append(load())
        return working.result(), loads[:-1]


@contextmanager
def bare_route(folder: Path) -> Iterator[str]:
    """The address of the yardstick, which logs to a file as the service does."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "benchmarks.service.bare", str(port)]
    url = f"http://127.0.0.1:{port}/predict"
    with (
        (folder / "bare.log").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=log) as server,
    ):
        try:
            wait_until(lambda: _answers(url))
            yield url
        finally:
            server.kill()


def _answers(url: str) -> bool:
    try:
        return httpx.post(url, json={"X": [[1]]}, trust_env=False).is_success
    except httpx.TransportError:
        return False
