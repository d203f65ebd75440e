"""Two APIs and two workers on PostgreSQL: 200 fits and steady predictions, under random kill -9."""

import random
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil
from matplotlib.figure import Figure

import ibr_core
from benchmarks.functions import simulate
from benchmarks.report import header, row, save_plot
from tests.support.postgres import Postgres
from tests.support.service import Command, Service

FITS, ROWS, MODELS = 200, 400, 10
SECONDS_BETWEEN_FITS = 0.5
SECONDS_BETWEEN_KILLS = (2, 6)
LONGEST_RUN = 480
NEW = simulate(3, 3, seed=FITS).X


def options(seed: int) -> dict[str, Any]:
    """Every tenth fit is made of parts."""
    return {"df": 1.5} if seed % 10 else {"solver": "local", "rank": 20}


class Soak:
    def __init__(self, apis: list[Service], workers: list[Command]) -> None:
        self.apis, self.workers = apis, workers
        self.counts: Counter[str] = Counter()
        self.accepted: dict[str, int] = {}
        """Each accepted version's path, and the seed of its data."""
        self.memory: list[tuple[float, ...]] = []
        self.over = threading.Event()
        self._start = time.monotonic()
        samples = enumerate(simulate(ROWS, 3, seed) for seed in range(FITS))
        self._right = [ibr_core.fit(s.X, s.y, **options(at)).predict(NEW) for at, s in samples]

    def call(self, method: str, path: str, **keywords: Any) -> httpx.Response:
        """As a client behind a load balancer would: any API, and again if that one is down."""
        while time.monotonic() < self._start + LONGEST_RUN:
            with suppress(httpx.TransportError):
                response = random.choice(self.apis).client.request(method, path, **keywords)
                if response.status_code not in (429, 503):
                    return response
            time.sleep(0.05)
        raise TimeoutError(f"The soak passed {LONGEST_RUN} s.")

    def submit(self) -> None:
        for seed in range(FITS):
            sample = simulate(ROWS, 3, seed)
            body = {"X": sample.X.tolist(), "y": sample.y.tolist(), "options": options(seed)}
            path, key = f"/v1/models/m{seed % MODELS}/versions", {"Idempotency-Key": f"fit-{seed}"}
            response = self.call("POST", path, json=body, headers=key).raise_for_status()
            self.accepted[response.headers["location"]] = seed
            time.sleep(SECONDS_BETWEEN_FITS)

    def predict(self, path: str) -> None:
        response = self.call("POST", f"{path}/predict", json={"X": NEW.tolist()})
        if response.status_code == 409 and response.json()["code"] == "version_not_ready":
            return
        right = self._right[self.accepted[path]]
        good = response.is_success and np.allclose(response.json()["predictions"], right, atol=1e-6)
        self.counts["right answers" if good else "wrong answers"] += 1

    def keep_predicting(self) -> None:
        while not self.over.wait(0.01):
            if self.accepted:
                self.predict(random.choice(list(self.accepted)))

    def keep_killing(self) -> None:
        dice = random.Random(0)
        # The first of each kind is spared, to show its memory over the whole run.
        victims = {"API": self.apis[1], "worker": self.workers[1]}
        while not self.over.wait(dice.uniform(*SECONDS_BETWEEN_KILLS)):
            kind = dice.choice([*victims, "fit process"])
            if kind in victims:
                victims[kind].kill()
                victims[kind].start()
            elif child := dice.choice(self.workers).running("app.jobs.child"):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            self.counts[f"kills: {kind}"] += 1

    def keep_measuring(self) -> None:
        spared = [psutil.Process(each[0].process.pid) for each in (self.apis, self.workers)]
        while not self.over.wait(1):
            megabytes = (process.memory_info().rss / 1e6 for process in spared)
            self.memory.append((time.monotonic() - self._start, *megabytes))

    def audit(self) -> None:
        for path in self.accepted:
            version = self.call("GET", path, params={"wait": 60}).json()
            ended = version.get("status") in ("ready", "failed", "cancelled")
            self.counts[f"jobs {version['status']}" if ended else "jobs lost"] += 1
            self.predict(path)
        pages = (self.call("GET", f"/v1/models/m{m}/versions").json() for m in range(MODELS))
        self.counts["duplicate versions"] = sum(len(page["versions"]) for page in pages) - FITS

    def run(self) -> None:
        self.counts.update({"jobs lost": 0, "wrong answers": 0})
        with ThreadPoolExecutor() as pool:
            chores = (self.keep_predicting, self.keep_killing, self.keep_measuring)
            running = [pool.submit(chore) for chore in chores]
            try:
                self.submit()
                self.audit()
            finally:
                self.over.set()
            for chore in running:
                chore.result()


def report(soak: Soak) -> None:
    header(*sorted(soak.counts))
    row(*(soak.counts[name] for name in sorted(soak.counts)))
    seconds, api, worker = np.transpose(soak.memory)
    figure = Figure(figsize=(6, 3))
    axes = figure.subplots()
    axes.plot(seconds, api, label="an API")
    axes.plot(seconds, worker, label="a worker")
    axes.set(xlabel="seconds", ylabel="resident memory, MB", ylim=(0, None))
    axes.legend()
    save_plot(figure, "soak")


def main() -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shared = {
            "database_url": stack.enter_context(Postgres()).new_database(),
            "store_url": folder / "store",
            "worker_timeout": 5,
            "shared_fit_rows": ROWS,
        }
        apis = [Service(folder / f"api{n}", "--no-worker", **shared) for n in range(2)]
        workers = [Command(folder / f"worker{n}", "worker", **shared) for n in range(2)]
        for process in (*apis, *workers):
            stack.enter_context(process)
        soak = Soak(apis, workers)
        soak.run()
    report(soak)


if __name__ == "__main__":
    main()
