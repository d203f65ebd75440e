"""The registry's tables. A change here needs a revision in migrations/versions."""

from datetime import UTC, datetime

import sqlalchemy as sa


class Instant(sa.TypeDecorator[datetime]):
    """A time in UTC, which SQLite would return without its zone."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def now() -> datetime:
    return datetime.now(UTC)


metadata = sa.MetaData()

# A row outlives its model, so that a version number is never used again.
models = sa.Table(
    "models",
    metadata,
    sa.Column("name", sa.String, primary_key=True),
    sa.Column("last_number", sa.Integer, nullable=False),
    # Its own rule of retention, which may give no limit, and so exempt it from the default.
    sa.Column("has_rule", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("keep_versions", sa.Integer),
    sa.Column("keep_days", sa.Float),
)

versions = sa.Table(
    "versions",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    sa.Column("model", sa.String, sa.ForeignKey("models.name"), nullable=False),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("status", sa.String, nullable=False),
    sa.Column("stage", sa.String, nullable=False),
    sa.Column("fraction", sa.Float, nullable=False),
    sa.Column("options", sa.JSON, nullable=False),
    sa.Column("summary", sa.JSON),
    sa.Column("data_warnings", sa.JSON, nullable=False),
    sa.Column("warnings", sa.JSON, nullable=False),
    sa.Column("error", sa.JSON),
    sa.Column("refit_of", sa.Integer),
    sa.Column("artifact_key", sa.String),
    sa.Column("artifact_sha256", sa.String),
    sa.Column("attempt_id", sa.String),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("idempotency_key", sa.String),
    sa.Column("fingerprint", sa.String),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("started_at", Instant),
    sa.Column("finished_at", Instant),
    sa.Column("seconds", sa.Float, nullable=False, server_default="0"),
    sa.Column("size_bytes", sa.BigInteger),
    sa.Column("traceparent", sa.String),
    sa.UniqueConstraint("model", "number", name="uq_versions_number"),
    sa.UniqueConstraint("model", "idempotency_key", name="uq_versions_idempotency_key"),
    sa.Index("ix_versions_status", "status"),
)

aliases = sa.Table(
    "aliases",
    metadata,
    sa.Column("model", sa.String, primary_key=True),
    sa.Column("alias", sa.String, primary_key=True),
    sa.Column(
        "version_id",
        sa.String,
        sa.ForeignKey("versions.id", ondelete="CASCADE"),
        nullable=False,
        index=True,
    ),
)

# A large fit's steps. Each has a row of its own, under the part WHOLE, and one for each part.
steps = sa.Table(
    "steps",
    metadata,
    sa.Column(
        "version_id", sa.String, sa.ForeignKey("versions.id", ondelete="CASCADE"), primary_key=True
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
WHOLE = -1
IS_WAITING = sa.and_(versions.c.status == "running", versions.c.attempt_id.is_(None))
HAS_PARTS_TO_DO = sa.exists().where(steps.c.version_id == versions.c.id, steps.c.file_key.is_(None))

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    sa.Column("expires_at", Instant, nullable=False),
)

cleanups = sa.Table(
    "cleanups",
    metadata,
    sa.Column("version_id", sa.String, primary_key=True),
    sa.Column("noted_at", Instant, nullable=False),
    sa.Column("begun", sa.Boolean, nullable=False),
    # The version that a request is still reading, to make another from. Retention spares it.
    sa.Column("source_id", sa.String),
)

# One row. `mark` is the key of a file that only the service's own store holds.
store_identity = sa.Table(
    "store_identity",
    metadata,
    sa.Column("service_id", sa.String, primary_key=True),
    sa.Column("mark", sa.String),
)
