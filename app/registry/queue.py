"""The job queue as seen from outside a job: adding jobs, and clearing those that have ended.

A job carries its writer's generation as DBOS's application version, and DBOS gives a worker only
jobs of its own. A worker gets those of earlier generations by relabelling them.
"""

from datetime import UTC, datetime

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions, WorkflowStatus

from app.generation import GENERATION
from app.registry.database import Database, outages_reported
from app.registry.records import UNFINISHED
from app.registry.schema import HAS_PARTS_TO_DO, IS_WAITING, steps, versions

# Stored with every job: changing one of these strands the jobs that are already queued.
APPLICATION = "ibr"
QUEUE = "fits"
WORKFLOW = "run_fit"
PART_WORKFLOW = "run_part"
# The first two releases queue again, as their own, any ended job with one of their names whose
# version is unfinished. Under other names, later jobs are hidden from them.
_RENAMED = {"fit": WORKFLOW, "part": PART_WORKFLOW}

APPLICATION_VERSION = str(GENERATION)
_EARLIER_VERSIONS = [str(each) for each in range(1, GENERATION)]
SERIALIZER = DBOSPortableJSONSerializer()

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
            serializer=SERIALIZER,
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

    def adopt_earlier_jobs(self) -> None:
        """Make the waiting jobs of earlier generations this one's. They keep their places."""
        jobs = self._database.jobs
        earlier = jobs.c.status == "ENQUEUED", jobs.c.application_version.in_(_EARLIER_VERSIONS)
        # There are seldom any, and on SQLite even an empty write waits for all others.
        with self._database.read() as connection:
            if not connection.scalar(sa.select(sa.exists().where(*earlier))):
                return
        name = sa.case(_RENAMED, value=jobs.c.name, else_=jobs.c.name)
        relabel = jobs.update().values(application_version=APPLICATION_VERSION, name=name)
        with self._database.write() as transaction:
            transaction.execute(relabel.where(*earlier))
            self._database.announce_job(transaction)

    def waiting_jobs(self, living_workers: set[str]) -> list[tuple[str, datetime]]:
        """For each job that no living worker has: its version's id, and when it was queued."""
        return [
            (job.workflow_id.partition("-")[0], datetime.fromtimestamp(job.created_at / 1000, UTC))
            for job in self._jobs(["ENQUEUED", "PENDING"])
            if job.created_at
            and (job.status == "ENQUEUED" or job.executor_id not in living_workers)
        ]

    def busy_workers(self) -> set[str]:
        return {job.executor_id for job in self._jobs(["PENDING"]) if job.executor_id}

    def retire_ended_jobs(self) -> None:
        """Delete the jobs that have ended, replacing any that left its version unfinished."""
        # A later generation's job is left alone: its replacement would be labelled as ours.
        ended = self._jobs(_ENDED, _PER_ROUND, [*_EARLIER_VERSIONS, APPLICATION_VERSION])
        job_ids = [job.workflow_id for job in ended]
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

    def _jobs(
        self, statuses: list[str], limit: int | None = None, generations: list[str] | None = None
    ) -> list[WorkflowStatus]:
        """Oldest first."""
        with outages_reported():
            return self._client.list_workflows(
                status=statuses,
                name=[WORKFLOW, PART_WORKFLOW, *_RENAMED],
                app_version=generations,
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
