"""Keep a large fit's steps, and the time that it has had."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("versions", sa.Column("seconds", sa.Float, nullable=False, server_default="0"))
    op.create_table(
        "steps",
        sa.Column(
            "version_id",
            sa.String,
            sa.ForeignKey("versions.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("step", sa.Integer, primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("turn", sa.Integer, nullable=False),
        sa.Column("build", sa.String, nullable=False),
        sa.Column("share", sa.Float, nullable=False),
        sa.Column("file_key", sa.String),
        sa.Column("file_sha256", sa.String),
        sa.Column("attempt_id", sa.String),
        sa.Column("attempts", sa.Integer, nullable=False),
    )
