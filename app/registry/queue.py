"""The job queue as seen from outside a job: adding jobs, and clearing those that have ended."""

import sqlalchemy as sa
from dbos import DBOSClient, EnqueueOptions, WorkflowStatus

from app.registry.database import Database, outages_reported
from app.registry.records import UNFINISHED
from app.registry.schema import HAS_PARTS_TO_DO, IS_WAITING, steps, versions

# Stored with every job: changing one of these strands the jobs that are already queued.
APPLICATION = "ibr"
APPLICATION_VERSION = "1"
QUEUE = "fits"
WORKFLOW = "fit"
PART_WORKFLOW = "part"

# Behind every fit, so that a small one runs between the parts of a large one.
_PART_PRIORITY = 1

_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_PER_ROUND = 500


class FitQueue:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._client = DBOSClient(
            system_database_engine=database.engine,
            application_name=APPLICATION,
            retry_connection_errors=False,
        )

    def enqueue(self, transaction: sa.Connection, version_id: str, turn: int = 0) -> None:
        """Adding the same turn of a version twice makes one job."""
        job = _job(WORKFLOW, f"{version_id}-{turn}")
        self._client.enqueue_in_transaction(transaction, job, version_id)
        self._database.announce_job(transaction)

    def enqueue_part(
        self,
        transaction: sa.Connection,
        version_id: str,
        turn: int,
        step: int,
        part: int,
        again: int = 0,
    ) -> None:
        job = _job(PART_WORKFLOW, f"{version_id}-{turn}-{step}-{part}-{again}")
        job["priority"] = _PART_PRIORITY
        self._client.enqueue_in_transaction(transaction, job, version_id, turn, step, part)
        self._database.announce_job(transaction)

    def resume_if_due(self, transaction: sa.Connection, version_id: str) -> None:
        """Queue the next turn of a fit that has all the parts that it waited for."""
        due = sa.exists().where(versions.c.id == version_id, IS_WAITING, ~HAS_PARTS_TO_DO)
        last = sa.select(sa.func.max(steps.c.turn)).filter_by(version_id=version_id)
        if transaction.scalar(sa.select(due)) and (turn := transaction.scalar(last)) is not None:
            self.enqueue(transaction, version_id, turn + 1)

    def busy_workers(self) -> set[str]:
        return {job.executor_id for job in self._jobs(["PENDING"]) if job.executor_id}

    def retire_ended_jobs(self) -> None:
        """Delete the jobs that have ended, replacing any that left its version unfinished."""
        job_ids = [job.workflow_id for job in self._jobs(_ENDED, _PER_ROUND)]
        if not job_ids:
            return
        jobs = [(name, [*map(int, rest)]) for name, *rest in (each.split("-") for each in job_ids)]
        turns = {version_id: numbers[0] for version_id, numbers in jobs if len(numbers) == 1}
        unfinished = sa.select(versions.c.id).where(versions.c.status.in_(UNFINISHED))
        stranded = unfinished.where(versions.c.id.in_(turns), ~HAS_PARTS_TO_DO)
        with self._database.write() as transaction:
            for version_id in transaction.scalars(stranded).all():
                self.enqueue(transaction, version_id, turns[version_id] + 1)
            for version_id, numbers in jobs:
                if len(numbers) > 1:
                    self._follow_up_part(transaction, version_id, *numbers)
        with outages_reported():
            self._client.delete_workflows(job_ids)

    def close(self) -> None:
        self._client.destroy()

    def _follow_up_part(
        self,
        transaction: sa.Connection,
        version_id: str,
        turn: int,
        step: int,
        part: int,
        again: int,
    ) -> None:
        own = steps.select().filter_by(version_id=version_id, turn=turn, step=step, part=part)
        undone = own.where(steps.c.file_key.is_(None)).join(versions).where(IS_WAITING)
        if transaction.execute(undone).first():
            self.enqueue_part(transaction, version_id, turn, step, part, again + 1)
        self.resume_if_due(transaction, version_id)

    def _jobs(self, statuses: list[str], limit: int | None = None) -> list[WorkflowStatus]:
        """Oldest first."""
        with outages_reported():
            return self._client.list_workflows(
                status=statuses,
                name=[WORKFLOW, PART_WORKFLOW],
                limit=limit,
                load_input=False,
                load_output=False,
            )


def _job(workflow: str, job_id: str) -> EnqueueOptions:
    return {
        "queue_name": QUEUE,
        "workflow_name": workflow,
        "workflow_id": job_id,
        "app_version": APPLICATION_VERSION,
    }
