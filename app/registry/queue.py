"""The sending end of the job queue."""

import sqlalchemy as sa
from dbos import DBOSClient

from app.registry.database import Database

# Stored with every job: changing one of these strands the jobs that are already queued.
APPLICATION = "ibr"
APPLICATION_VERSION = "1"
QUEUE = "fits"
WORKFLOW = "fit"


class FitQueue:
    def __init__(self, database: Database) -> None:
        self._client = DBOSClient(
            system_database_engine=database.engine,
            application_name=APPLICATION,
            retry_connection_errors=False,
        )

    def enqueue(self, transaction: sa.Connection, version_id: str) -> None:
        self._client.enqueue_in_transaction(
            transaction,
            {
                "queue_name": QUEUE,
                "workflow_name": WORKFLOW,
                "workflow_id": version_id,
                "app_version": APPLICATION_VERSION,
            },
            version_id,
        )

    def close(self) -> None:
        self._client.destroy()
