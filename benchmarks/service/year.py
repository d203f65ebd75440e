"""A year of daily appends under a rule of retention: do disk, database and memory stay flat?

Appended rows make a model larger, which is no leak. So every 52 days the model is trained anew on
as many rows as at first, and each line of the report is taken just before: the versions that are
kept then always have the same rows. `other files` is all on disk but these and the database.

Arguments: `growing` never trains anew, `postgres` uses PostgreSQL, `auto` the default smoother.
"""

import secrets
import signal
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import psutil
import sqlalchemy as sa

from app.registry.database.engines import open_engine
from benchmarks.functions import simulate
from benchmarks.report import header, row
from tests.support.postgres import Postgres
from tests.support.service import Service, wait_until
from tests.support.storage import Storage

SEASONS, DAYS_A_SEASON = 7, 52
FIRST_ROWS, ROWS_A_DAY, KEPT = 100, 2, 7
MODEL = "/v1/models/daily"
CHOICES = {"growing", "postgres", "auto"}


def table(rows: int, seed: int) -> dict[str, Any]:
    sample = simulate(rows, 3, seed)
    return {"X": sample.X.tolist(), "y": sample.y.tolist()}


def own_memory(process: psutil.Process) -> int:
    """Resident, without the libraries' pages, which the system drops when it is short of memory."""
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))


class Year:
    def __init__(self, service: Service, engine: sa.Engine, smoother: str) -> None:
        self.service, self.engine, self.smoother = service, engine, smoother

    def post(self, path: str, body: object, status: int, **query: object) -> Any:
        """As a careful client does: with a new idempotency key, and within a trace."""
        headers = {
            "Idempotency-Key": secrets.token_hex(),
            "traceparent": f"00-{secrets.token_hex(16)}-{secrets.token_hex(8)}-01",
        }
        answer = self.service.client.request(
            "POST", f"{MODEL}/{path}", json=body, params=query, headers=headers
        )
        if answer.status_code != status:
            raise RuntimeError(f"{path} answered {answer.status_code}: {answer.text}")
        return answer.json()

    def train(self, day: int) -> None:
        self.post("versions", table(FIRST_ROWS, day), 201, wait=100, smoother=self.smoother)
        self.service.client.put(f"{MODEL}/retention", json={"versions": KEPT}).raise_for_status()

    def live(self, day: int) -> None:
        """Predict, check and append the day's rows. Once a week a fit fails."""
        new = table(ROWS_A_DAY, day)
        self.post("predict", {"X": new["X"]}, 200)
        self.post("versions/latest/evaluate", new, 200)
        if day % 7 == 0:
            failed = self.post("versions", table(24, day), 422, wait=100, smoother="duchon", df=50)
            assert failed["version"], "It must fail in the worker, and so leave a version."
        made = {"version": self.post("versions/latest/append", new, 201, wait=100)["version"]}
        self.service.client.put(f"{MODEL}/aliases/live", json=made).raise_for_status()

    def versions(self) -> list[dict[str, Any]]:
        return list(self.service.client.get(f"{MODEL}/versions?limit=1000").json()["versions"])

    def rows(self) -> Counter[str]:
        """In each table of the database, the job queue's included."""
        counts: Counter[str] = Counter()
        with self.engine.connect() as connection:
            for schema in {None, "dbos" if self.engine.name == "postgresql" else None}:
                for name in sa.inspect(connection).get_table_names(schema):
                    query = sa.select(sa.func.count()).select_from(sa.table(name, schema=schema))
                    counts[name] = connection.execute(query).scalar_one()
        return +counts

    def database_bytes(self) -> int:
        """Without the free pages of SQLite, which it uses again."""
        query = "SELECT pg_database_size(current_database())"
        if self.engine.name == "sqlite":
            query = (
                "SELECT (page_count - freelist_count) * page_size "
                "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
            )
        with self.engine.connect() as connection:
            return int(connection.exec_driver_sql(query).scalar_one())

    def is_tidy(self) -> bool:
        ready = sum(each["status"] == "ready" for each in self.versions())
        return ready == KEPT and not {"workflow_status", "cleanups"} & self.rows().keys()

    def report(self, day: int) -> None:
        # A simulated day is shorter than the pause between a worker's rounds of housekeeping.
        wait_until(self.is_tidy)
        service, kept = self.service, self.versions()
        files = {
            path: path.stat().st_size for path in service.data_dir.rglob("*") if path.is_file()
        }
        sqlite = sum(size for path, size in files.items() if "registry.db" in path.name)
        disk = sum(files.values()) - sqlite - files[service.log]
        stored = sum(each["size_bytes"] or 0 for each in kept)
        children = map(service.running, ("app.worker_entry", "app.jobs.child"))
        processes = [psutil.Process(service.process.pid), *children]
        row(
            *(day, kept[0]["summary"]["rows"], len(kept), stored // 1000),
            *(disk - stored, self.database_bytes() // 1000, sqlite // 1000),
            self.rows().total(),
            *(f"{own_memory(process) / 1e6:.1f}" for process in processes),
            sum(process.num_fds() for process in processes),
        )

    def run(self, growing: bool) -> None:
        header(
            *("day", "rows", "versions", "their files, kB", "other files, B", "database, kB"),
            *("SQLite's files, kB", "database rows", "API, MB", "worker, MB", "fit process, MB"),
            "open files",
        )
        for season in range(SEASONS):
            first = season * DAYS_A_SEASON
            if season == 0 or not growing:
                self.train(first)
            for day in range(first + 1, first + DAYS_A_SEASON + 1):
                self.live(day)
            self.report(first + DAYS_A_SEASON)
        print("\nRows at the end:", ", ".join(f"{n} {c}" for n, c in sorted(self.rows().items())))


def main(chosen: set[str]) -> None:
    with ExitStack() as stack:
        folder, urls = Path(stack.enter_context(tempfile.TemporaryDirectory())), {}
        if "postgres" in chosen:
            urls["database_url"] = stack.enter_context(Postgres()).new_database()
        service = stack.enter_context(Service(folder, **urls))
        engine = open_engine(Storage(folder, **urls).settings())
        stack.callback(engine.dispose)
        Year(service, engine, "auto" if "auto" in chosen else "kernel").run("growing" in chosen)


if __name__ == "__main__":
    # Unwinds, so that no server is left behind.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    if unknown := set(sys.argv[1:]) - CHOICES:
        sys.exit(f"There is no choice {min(unknown)!r}; choose among {', '.join(sorted(CHOICES))}.")
    main(set(sys.argv[1:]))
