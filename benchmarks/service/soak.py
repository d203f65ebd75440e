"""Two APIs and two workers on PostgreSQL: 200 fits and steady predictions, under random kill -9.

Retention runs throughout. An argument gives another number of fits, and then no plot is saved.
"""

import random
import re
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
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
from tests.support.service import Command, Service, wait_until

FITS, ROWS, MODELS, KEPT = 200, 400, 10, 2
SECONDS_BETWEEN_FITS = 0.5
SECONDS_BETWEEN_KILLS = (2, 6)
LONGEST_RUN = 480
NEW = simulate(3, 3, seed=FITS).X


def options(seed: int) -> dict[str, Any]:
    """Every tenth fit is made of parts."""
    return {"df": 1.5} if seed % 10 else {"solver": "local", "rank": 20}


def place(path: str) -> tuple[str, int]:
    """A version's model, as a path, and its number."""
    model, _, number = path.partition("/versions/")
    return model, int(number)


class Soak:
    def __init__(self, apis: list[Service], workers: list[Command], fits: int) -> None:
        self.apis, self.workers, self.fits = apis, workers, fits
        self.counts: Counter[str] = Counter()
        self.accepted: dict[str, int] = {}
        """Each accepted version's path, and the seed of its data."""
        self.ended: dict[str, str] = {}
        """The status in which each was seen to end."""
        self.pinned: set[str] = set()
        """Those that were given an alias."""
        self.memory: list[tuple[float, ...]] = []
        self.over = threading.Event()
        samples = enumerate(simulate(ROWS, 3, seed) for seed in range(fits))
        self._right = [ibr_core.fit(s.X, s.y, **options(at)).predict(NEW) for at, s in samples]
        self._start = time.monotonic()

    def call(self, method: str, path: str, **keywords: Any) -> httpx.Response:
        """As a client behind a load balancer would: any API, and again if that one is down."""
        while time.monotonic() < self._start + LONGEST_RUN:
            with suppress(httpx.TransportError):
                response = random.choice(self.apis).client.request(method, path, **keywords)
                if response.status_code not in (429, 503):
                    return response
            time.sleep(0.05)
        raise TimeoutError(f"The soak passed {LONGEST_RUN} s.")

    def submit(self) -> Iterator[str]:
        for seed in range(self.fits):
            sample = simulate(ROWS, 3, seed)
            body = {"X": sample.X.tolist(), "y": sample.y.tolist(), "options": options(seed)}
            path, key = f"/v1/models/m{seed % MODELS}/versions", {"Idempotency-Key": f"fit-{seed}"}
            response = self.call("POST", path, json=body, headers=key).raise_for_status()
            self.accepted[response.headers["location"]] = seed
            yield response.headers["location"]
            time.sleep(SECONDS_BETWEEN_FITS)

    def follow(self, path: str) -> None:
        """See a fit end before retention takes it, and give each model's first an alias."""
        status = "queued"
        while status in ("queued", "running"):
            response = self.call("GET", path, params={"wait": 60})
            if response.status_code == 404:
                return
            status = response.json()["status"]
        error = response.json()["error"]
        self.ended[path] = f"{status}: {error['code']}" if error else status
        model, number = place(path)
        if (
            number == 1
            and self.call("PUT", f"{model}/aliases/first", json={"version": 1}).is_success
        ):
            self.pinned.add(path)

    def ready(self, model: str) -> list[int]:
        page = self.call("GET", f"{model}/versions").json()
        return [each["version"] for each in page["versions"] if each["status"] == "ready"]

    def may_be_gone(self, path: str) -> bool:
        model, number = place(path)
        if self.ended.get(path, "ready") != "ready":
            return True
        return path not in self.pinned and sum(n > number for n in self.ready(model)) >= KEPT

    def predict(self, path: str) -> None:
        response = self.call("POST", f"{path}/predict", json={"X": NEW.tolist()})
        if response.status_code == 409 and response.json()["code"] == "version_not_ready":
            return
        if response.status_code == 404 and self.may_be_gone(path):
            return
        self.judge(response, self.accepted[path])

    def predict_latest(self, model: str) -> None:
        response = self.call("POST", f"{model}/predict", json={"X": NEW.tolist()})
        path = f"{model}/versions/{response.json().get('version')}"
        # A fit can be ready before the answer to its post has been read.
        if path in self.accepted or not response.is_success:
            self.judge(response, self.accepted.get(path, 0))

    def judge(self, response: httpx.Response, seed: int) -> None:
        right = self._right[seed]
        good = response.is_success and np.allclose(response.json()["predictions"], right, atol=1e-6)
        self.counts["right answers" if good else "wrong answers"] += 1

    def keep_predicting(self) -> None:
        while not self.over.wait(0.01):
            if self.accepted:
                # Most of the older ones are gone.
                self.predict(random.choice(list(self.accepted)[-2 * KEPT * MODELS :]))
            if self.pinned:
                self.predict_latest(place(random.choice(list(self.pinned)))[0])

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

    def audit(self, store: Path) -> None:
        """Every fit has ended, and in the end just those versions remain that the rule keeps."""
        models = {place(path)[0] for path in self.accepted}
        logged = self.logged_removals()
        statuses = {path: self.ended.get(path) or logged.get(path) for path in self.accepted}
        ready = [path for path, status in statuses.items() if status == "ready"]
        wanted = set(self.pinned)
        for model in models:
            wanted.update([path for path in ready if place(path)[0] == model][-KEPT:])

        def remaining() -> set[str]:
            return {f"{model}/versions/{n}" for model in models for n in self.ready(model)}

        def artifacts() -> int:
            return len(list(store.glob("*/model-*.npz")))

        with suppress(AssertionError):
            wait_until(lambda: remaining() <= wanted and artifacts() <= len(wanted), 60)
        left = remaining()
        for path, status in statuses.items():
            self.counts[f"jobs {status}" if status else "jobs lost"] += 1
            self.predict(path)
        # Numbers are never used again, so each model's highest says how many it has had.
        newest = (self.call("GET", f"{model}/versions").json()["versions"][0] for model in models)
        self.counts["duplicate versions"] = sum(each["version"] for each in newest) - self.fits
        self.counts["versions removed"] = len(set(ready) - left)
        self.counts["versions removed wrongly"] = len(wanted - left)
        self.counts["artifacts left over"] = artifacts() - len(wanted & left)

    def logged_removals(self) -> dict[str, str]:
        """With their statuses: a follower whose API is killed can miss a late fit's end."""
        pattern = r'"Retention removed version (\d+) of (\w+)".*"status":"(\w+)"'
        found = re.findall(pattern, "".join(worker.log.read_text() for worker in self.workers))
        return {f"/v1/models/{name}/versions/{number}": status for number, name, status in found}

    def run(self, store: Path) -> None:
        self.counts.update({"jobs lost": 0, "wrong answers": 0})
        with ThreadPoolExecutor(64) as pool:
            chores = (self.keep_predicting, self.keep_killing, self.keep_measuring)
            running = [pool.submit(chore) for chore in chores]
            try:
                for following in [pool.submit(self.follow, path) for path in self.submit()]:
                    following.result()
                self.audit(store)
            finally:
                self.over.set()
            for chore in running:
                chore.result()


def report(soak: Soak) -> None:
    header(*sorted(soak.counts))
    row(*(soak.counts[name] for name in sorted(soak.counts)))
    if soak.fits != FITS:
        return
    seconds, api, worker = np.transpose(soak.memory)
    figure = Figure(figsize=(6, 3))
    axes = figure.subplots()
    axes.plot(seconds, api, label="an API")
    axes.plot(seconds, worker, label="a worker")
    axes.set(xlabel="seconds", ylabel="resident memory, MB", ylim=(0, None))
    axes.legend()
    save_plot(figure, "soak")


def main(fits: int = FITS) -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shared = {
            "database_url": stack.enter_context(Postgres()).new_database(),
            "store_url": folder / "store",
            "worker_timeout": 5,
            "shared_fit_rows": ROWS,
            "keep_versions": KEPT,
        }
        apis = [Service(folder / f"api{n}", "--no-worker", **shared) for n in range(2)]
        workers = [Command(folder / f"worker{n}", "worker", **shared) for n in range(2)]
        for process in (*apis, *workers):
            stack.enter_context(process)
        soak = Soak(apis, workers, fits)
        soak.run(folder / "store")
    report(soak)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
