"""Give the service an id, and a place for the mark by which it knows its store."""

from uuid import uuid4

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    table = op.create_table(
        "store_identity",
        sa.Column("service_id", sa.String, primary_key=True),
        sa.Column("mark", sa.String),
    )
    op.bulk_insert(table, [{"service_id": uuid4().hex}])
