"""Keep a model's rule of retention, a version's size and trace, and the sources in use.

Only columns that earlier releases can leave out, and no table that a role would need a grant on.
"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    # In the order in which a running process locks these tables, so that none deadlocks with this.
    op.add_column(
        "models", sa.Column("has_rule", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("models", sa.Column("keep_versions", sa.Integer))
    op.add_column("models", sa.Column("keep_days", sa.Float))
    op.add_column("versions", sa.Column("size_bytes", sa.BigInteger))
    op.add_column("versions", sa.Column("traceparent", sa.String))
    op.add_column("cleanups", sa.Column("source_id", sa.String))
