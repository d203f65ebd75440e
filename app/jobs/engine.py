"""The receiving end of the job queue: the DBOS workflow, and the recovery of lost jobs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from dbos import DBOS

from app.jobs.runner import FitRunner
from app.registry import heartbeats
from app.registry.database import IDLE_TRANSACTION_SECONDS, Database
from app.registry.queue import (
    APPLICATION,
    APPLICATION_VERSION,
    PART_WORKFLOW,
    QUEUE,
    WORKFLOW,
    FitQueue,
)

logger = logging.getLogger(__name__)

_POLL_INTERVAL = 0.05


@contextmanager
def taking_jobs(database: Database, worker_id: str, runner: FitRunner) -> Iterator[None]:
    """Give the runner each queued job, one at a time, until the block ends."""
    DBOS(
        config={
            "name": APPLICATION,
            "application_version": APPLICATION_VERSION,
            "executor_id": worker_id,
            "system_database_url": database.url,
            "run_migrations": False,
            "sys_db_idle_transaction_timeout_sec": IDLE_TRANSACTION_SECONDS,
            "log_level": "WARNING",
        }
    )

    # The runner counts attempts itself, so that it can fail the version with a reason.
    @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
    def fit(version_id: str) -> None:
        turn = int(str(DBOS.workflow_id).rpartition("-")[2])
        DBOS.run_step({"name": "run"}, runner.run, version_id, turn)

    @DBOS.workflow(name=PART_WORKFLOW, max_recovery_attempts=None)
    def part(version_id: str, turn: int, step: int, number: int) -> None:
        DBOS.run_step({"name": "run"}, runner.run_part, version_id, turn, step, number)

    logging.getLogger("dbos").addFilter(_is_news)
    try:
        DBOS.launch()
        DBOS.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=_POLL_INTERVAL)
        yield
    finally:
        DBOS.destroy()


def recover_lost_jobs(database: Database, queue: FitQueue) -> None:
    """Put the jobs of workers that have no heartbeat back in the queue."""
    # Jobs first: a worker beats before it takes one, so a newcomer cannot seem dead.
    owners = queue.busy_workers()
    if owners and (dead := owners - heartbeats.living(database)):
        logger.info("Taking over the fits of %d lost worker(s)", len(dead))
        DBOS.recover_workflows(sorted(dead))


def _is_news(record: logging.LogRecord) -> bool:
    """The heartbeat reports an outage once a second; each poll would repeat it."""
    return not record.getMessage().startswith("Exception polling queue")
