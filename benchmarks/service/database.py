"""What an API and a worker ask of the database. Arguments are other checkouts to compare."""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from unittest.mock import patch

import psutil

from benchmarks.report import header, row
from tests.support.fits import sines
from tests.support.postgres import Postgres, run_sql, transactions
from tests.support.service import ROOT, Command, Service

X, y = sines(50)
MODEL = "/v1/models/small"
# A session reports its counts up to ten seconds late.
SETTLE_SECONDS, IDLE_SECONDS = 12, 30
ROUNDS, CLIENTS = 25, 40


class Subject:
    """An API and a worker of one checkout, on PostgreSQL or, with an empty URL, on SQLite."""

    def __init__(self, api: Service, worker: Command, url: str) -> None:
        self.api, self.url = api, url
        self.processes = [psutil.Process(each.process.pid) for each in (api, worker)]

    def fit(self) -> tuple[float, float]:
        """The milliseconds from post to ready, and those of them in the queue."""
        body, start = {"X": X.tolist(), "y": y.tolist()}, time.perf_counter()
        answer = self.api.client.post(f"{MODEL}/versions?smoother=kernel&wait=100", json=body)
        assert answer.status_code == 201, answer.text
        seconds, version = time.perf_counter() - start, answer.json()
        made, begun = (datetime.fromisoformat(version[at]) for at in ("created_at", "started_at"))
        return 1e3 * seconds, 1e3 * (begun - made).total_seconds()

    def counters(self) -> tuple[int, float]:
        """Transactions, and milliseconds of processor time, so far."""
        seconds = sum(sum(process.cpu_times()[:2]) for process in self.processes)
        return transactions(self.url) if self.url else 0, 1e3 * seconds

    def connections(self) -> list[int]:
        """The API's and the worker's."""
        query = "SELECT client_port FROM pg_stat_activity WHERE datname = current_database()"
        ports = {port for (port,) in run_sql(self.url, query)}
        return [
            sum(socket.laddr.port in ports for socket in process.net_connections("tcp"))
            for process in self.processes
        ]

    def peak_connections(self) -> list[int]:
        seen = []
        with ThreadPoolExecutor(CLIENTS) as pool:
            fits = [pool.submit(self.fit) for _ in range(2 * CLIENTS)]
            while not all(fit.done() for fit in fits):
                seen.append(self.connections())
                time.sleep(0.05)
        for fit in fits:
            fit.result()
        return [max(counts) for counts in zip(*seen, strict=True)]


@contextmanager
def running(checkout: Path, url: str) -> Iterator[Subject]:
    settings = {"database_url": url}
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        with patch.dict(os.environ, PYTHONPATH=str(checkout), PYTHONSAFEPATH="1"):
            api = stack.enter_context(Service(folder, "--no-worker", **settings))
            worker = stack.enter_context(Command(folder, "worker", **settings))
        subject = Subject(api, worker, url)
        subject.fit()
        api.client.post(f"{MODEL}/predict", json={"X": X[:1].tolist()}).raise_for_status()
        yield subject


def measure(subjects: dict[str, Subject]) -> None:
    time.sleep(SETTLE_SECONDS)
    before = {name: subject.counters() for name, subject in subjects.items()}
    time.sleep(IDLE_SECONDS)
    after = {name: subject.counters() for name, subject in subjects.items()}
    held = {name: subject.connections() for name, subject in subjects.items() if subject.url}
    # In turns, so that all meet the same machine, and each fit finds its worker at rest.
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in subjects}
    for _ in range(ROUNDS):
        for name, subject in subjects.items():
            times[name].append(subject.fit())
        time.sleep(1.5)
    header(
        "service", "idle transactions/s", "idle processor, ms/s", "post to ready, ms", "queued, ms"
    )
    for name, subject in subjects.items():
        pairs = zip(before[name], after[name], strict=True)
        count, spent = ((last - first) / IDLE_SECONDS for first, last in pairs)
        medians = (round(statistics.median(each)) for each in zip(*times[name], strict=True))
        row(name, count if subject.url else "", spent, *medians)
    header("connections", "API, idle", "worker, idle", "API, peak", "worker, peak")
    for name, idle in held.items():
        row(name, *idle, *subjects[name].peak_connections())


if __name__ == "__main__":
    checkouts = {"this checkout": ROOT} | {
        Path(path).name: Path(path).resolve() for path in sys.argv[1:]
    }
    with Postgres() as postgres, ExitStack() as services:
        measure(
            {
                f"{kind}, {name}": services.enter_context(running(checkout, new_url()))
                for kind, new_url in (("PostgreSQL", postgres.new_database), ("SQLite", str))
                for name, checkout in checkouts.items()
            }
        )
