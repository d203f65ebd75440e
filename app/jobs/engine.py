"""The receiving end of the job queue: the DBOS workflow, and the recovery of lost jobs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from dbos import DBOS

from app.jobs.lookout import Lookout
from app.jobs.runner import FitRunner
from app.jobs.serialization import restrict_unpickling
from app.registry import heartbeats
from app.registry.database import Database, DatabaseUnavailableError, refusals_reported
from app.registry.queue import (
    APPLICATION,
    APPLICATION_VERSION,
    PART_WORKFLOW,
    QUEUE,
    SERIALIZER,
    WORKFLOW,
    FitQueue,
)

logger = logging.getLogger(__name__)

# The lookout says when to poll; DBOS's own clock is only behind it.
_POLL_INTERVAL = 60.0


@contextmanager
def taking_jobs(
    database: Database, queue: FitQueue, worker_id: str, runner: FitRunner, lookout: Lookout
) -> Iterator[None]:
    """Give the runner each queued job, one at a time, until the block ends."""
    restrict_unpickling()
    dbos = DBOS(
        config={
            "name": APPLICATION,
            "application_version": APPLICATION_VERSION,
            "executor_id": worker_id,
            "system_database_url": database.url,
            "run_migrations": False,
            "system_database_engine": database.queue_engine,
            # Its listener serves messages between workflows, and would hold a connection.
            "use_listen_notify": False,
            "serializer": SERIALIZER,
            "log_level": "WARNING",
        }
    )
    # No job has a delay, a deadline or a schedule. DBOS would look for them twice a second, and
    # keep a transaction open to do so; it has no setting for this.
    dbos._background_jobs_stop_event.set()  # noqa: SLF001

    # The runner counts attempts itself, so that it can fail the version with a reason.
    @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
    def fit(version_id: str) -> None:
        turn = int(str(DBOS.workflow_id).rpartition("-")[2])
        with lookout.busy():
            DBOS.run_step({"name": "run"}, runner.run, version_id, turn)

    @DBOS.workflow(name=PART_WORKFLOW, max_recovery_attempts=None)
    def part(version_id: str, turn: int, step: int, number: int) -> None:
        with lookout.busy():
            DBOS.run_step({"name": "run"}, runner.run_part, version_id, turn, step, number)

    logging.getLogger("dbos").addFilter(_is_news)
    try:
        with refusals_reported():
            DBOS.launch()
            DBOS.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=_POLL_INTERVAL)
        with lookout.watching(lambda: _look_for_job(queue)):
            yield
    finally:
        DBOS.destroy()


def recover_lost_jobs(database: Database, queue: FitQueue) -> bool:
    """Put the jobs of workers that have no heartbeat back in the queue. False if none runs."""
    # Jobs first: a worker beats before it takes one, so a newcomer cannot seem dead.
    owners = queue.busy_workers()
    if owners and (dead := owners - heartbeats.living(database)):
        logger.info("Taking over the fits of %d lost worker(s)", len(dead))
        DBOS.recover_workflows(sorted(dead))
        with database.write() as transaction:
            database.announce_job(transaction)
    return bool(owners)


def _look_for_job(queue: FitQueue) -> None:
    try:
        queue.adopt_earlier_jobs()
    except DatabaseUnavailableError:
        pass
    except Exception:
        logger.exception("Could not take on the jobs of an earlier release")
    DBOS.wake_queue(QUEUE)


def _is_news(record: logging.LogRecord) -> bool:
    """The heartbeat reports an outage once a second; each poll would repeat it."""
    return not record.getMessage().startswith("Exception polling queue")
