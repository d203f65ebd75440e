"""The job queue as seen from outside a job: adding jobs, and clearing those that have ended."""

import sqlalchemy as sa
from dbos import DBOSClient, WorkflowStatus

from app.registry.database import Database, outages_reported
from app.registry.records import UNFINISHED
from app.registry.schema import versions

# Stored with every job: changing one of these strands the jobs that are already queued.
APPLICATION = "ibr"
APPLICATION_VERSION = "1"
QUEUE = "fits"
WORKFLOW = "fit"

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
        self._client.enqueue_in_transaction(
            transaction,
            {
                "queue_name": QUEUE,
                "workflow_name": WORKFLOW,
                "workflow_id": f"{version_id}-{turn}",
                "app_version": APPLICATION_VERSION,
            },
            version_id,
        )

    def busy_workers(self) -> set[str]:
        return {job.executor_id for job in self._jobs(["PENDING"]) if job.executor_id}

    def retire_ended_jobs(self) -> None:
        """Delete the jobs that have ended, replacing any that left its version unfinished."""
        job_ids = [job.workflow_id for job in self._jobs(_ENDED, _PER_ROUND)]
        if not job_ids:
            return
        turns = dict(job_id.split("-") for job_id in job_ids)
        stranded = sa.select(versions.c.id).where(
            versions.c.id.in_(turns), versions.c.status.in_(UNFINISHED)
        )
        with self._database.write() as transaction:
            for version_id in transaction.scalars(stranded).all():
                self.enqueue(transaction, version_id, int(turns[version_id]) + 1)
        with outages_reported():
            self._client.delete_workflows(job_ids)

    def close(self) -> None:
        self._client.destroy()

    def _jobs(self, statuses: list[str], limit: int | None = None) -> list[WorkflowStatus]:
        """Oldest first."""
        with outages_reported():
            return self._client.list_workflows(
                status=statuses, name=WORKFLOW, limit=limit, load_input=False, load_output=False
            )
