"""Reading models and versions out of their tables."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

from app.errors import InvalidInputError, NotFoundError
from app.notice import Notice
from app.registry.names import LATEST, check_alias, check_model_name
from app.registry.records import Idempotency, ModelEntry, Page, Progress, Status, Version
from app.registry.schema import aliases, models, versions

_MAX_NUMBER = 2**31 - 1
_IDS_PER_QUERY = 500


def lock_model(transaction: sa.Connection, name: str) -> None:
    """Keep all others from changing the model until the commit."""
    transaction.execute(sa.select(models.c.name).filter_by(name=name).with_for_update()).all()


def find_version(connection: sa.Connection, name: str, reference: int | str) -> Version:
    check_model_name(name)
    found = _versions(connection, name, _selects(name, str(reference)), limit=1)
    if found:
        return found[0]
    entry = find_model(connection, name)
    if reference == LATEST:
        raise NotFoundError(
            "no_ready_version",
            f"Model {name!r} has no version that is ready. List its versions to see why.",
        )
    raise NotFoundError(
        "version_not_found",
        f"Model {name!r} has no version {str(reference)[:80]!r}. Give the number of one of its "
        f"versions, or one of: {', '.join([LATEST, *entry.aliases])}.",
    )


def find_repeat(
    connection: sa.Connection, name: str, idempotency: Idempotency | None
) -> Version | None:
    """The version that the same request has already made."""
    if idempotency is None:
        return None
    earlier = connection.execute(
        sa.select(versions.c.number, versions.c.fingerprint).where(
            versions.c.model == name, versions.c.idempotency_key == idempotency.key
        )
    ).first()
    if earlier is None:
        return None
    if earlier.fingerprint != idempotency.fingerprint:
        raise InvalidInputError(
            "idempotency_key_reused",
            f"This Idempotency-Key made version {earlier.number} from a different request. "
            "Send a new key.",
        )
    return find_version(connection, name, earlier.number)


def knows_key(connection: sa.Connection, name: str, key: str) -> bool:
    made = sa.exists().where(versions.c.model == name, versions.c.idempotency_key == key)
    return bool(connection.scalar(sa.select(made)))


def traceparent_of(connection: sa.Connection, version_id: str) -> str | None:
    query = sa.select(versions.c.traceparent).filter_by(id=version_id)
    found: str | None = connection.scalar(query)
    return found


def count_queued(connection: sa.Connection) -> int:
    waiting = sa.select(sa.func.count()).where(versions.c.status == Status.QUEUED)
    return connection.execute(waiting).scalar_one()


def existing_ids(connection: sa.Connection, ids: list[str]) -> set[str]:
    found: set[str] = set()
    for at in range(0, len(ids), _IDS_PER_QUERY):
        among = versions.c.id.in_(ids[at : at + _IDS_PER_QUERY])
        found.update(connection.scalars(sa.select(versions.c.id).where(among)))
    return found


def page_versions(
    connection: sa.Connection, name: str, limit: int, after: int | None
) -> Page[Version, int]:
    older = sa.true() if after is None or after > _MAX_NUMBER else versions.c.number < max(after, 0)
    find_model(connection, name)
    found = _versions(connection, name, older, limit + 1)
    return Page(tuple(found[:limit]), found[limit - 1].number if len(found) > limit else None)


def find_model(connection: sa.Connection, name: str) -> ModelEntry:
    check_model_name(name)
    found = _models(connection, versions.c.model == name, limit=1)
    if not found:
        raise NotFoundError(
            "model_not_found", f"There is no model {name!r}. Post training data to create it."
        )
    return found[0]


def page_models(
    connection: sa.Connection, limit: int, after: str | None, only: Callable[[str], bool] | None
) -> Page[ModelEntry, str]:
    if after:
        check_model_name(after)
    wanted = versions.c.model > (after or "")
    if only:
        # Not by LIKE, which ignores case in SQLite.
        names = sa.select(versions.c.model).where(wanted).distinct().order_by(versions.c.model)
        wanted = versions.c.model.in_([*filter(only, connection.scalars(names))][: limit + 1])
    found = _models(connection, wanted, limit + 1)
    return Page(tuple(found[:limit]), found[limit - 1].name if len(found) > limit else None)


def _selects(name: str, reference: str) -> sa.ColumnElement[bool]:
    if reference == LATEST:
        return versions.c.status == Status.READY
    if reference.isascii() and reference.isdigit():
        in_range = len(reference) <= 10 and int(reference) <= _MAX_NUMBER
        return versions.c.number == int(reference) if in_range else sa.false()
    check_alias(reference)
    return versions.c.id.in_(
        sa.select(aliases.c.version_id).where(aliases.c.model == name, aliases.c.alias == reference)
    )


def _versions(
    connection: sa.Connection, name: str, condition: sa.ColumnElement[bool], limit: int
) -> list[Version]:
    query = sa.select(versions).where(versions.c.model == name, condition)
    rows = connection.execute(query.order_by(versions.c.number.desc()).limit(limit)).all()
    named = _aliases(connection, [name])[name]
    return [_version(row, named) for row in rows]


def _version(row: Any, named: dict[str, int]) -> Version:
    return Version(
        id=row.id,
        model=row.model,
        number=row.number,
        status=Status(row.status),
        progress=Progress(row.stage, row.fraction),
        options=row.options,
        summary=row.summary,
        warnings=tuple(Notice(**warning) for warning in [*row.data_warnings, *row.warnings]),
        data_warnings=tuple(Notice(**warning) for warning in row.data_warnings),
        error=Notice(**row.error) if row.error else None,
        aliases=tuple(alias for alias, number in named.items() if number == row.number),
        refit_of=row.refit_of,
        artifact_key=row.artifact_key,
        artifact_sha256=row.artifact_sha256,
        size_bytes=row.size_bytes,
        created_at=row.created_at,
        started_at=row.started_at,
        finished_at=row.finished_at,
    )


def _models(
    connection: sa.Connection, condition: sa.ColumnElement[bool], limit: int
) -> list[ModelEntry]:
    query = sa.select(
        versions.c.model,
        sa.func.count(),
        sa.func.max(versions.c.number).filter(versions.c.status == Status.READY),
        sa.func.min(versions.c.created_at),
        sa.func.max(versions.c.created_at),
    )
    rows = connection.execute(
        query.where(condition).group_by(versions.c.model).order_by(versions.c.model).limit(limit)
    ).all()
    named = _aliases(connection, [row.model for row in rows])
    return [
        ModelEntry(name, count, latest, named[name], created_at, updated_at)
        for name, count, latest, created_at, updated_at in rows
    ]


def _aliases(connection: sa.Connection, names: list[str]) -> dict[str, dict[str, int]]:
    query = sa.select(aliases.c.model, aliases.c.alias, versions.c.number).join(versions)
    named: dict[str, dict[str, int]] = defaultdict(dict)
    for name, alias, number in connection.execute(
        query.where(aliases.c.model.in_(names)).order_by(aliases.c.alias)
    ):
        named[name][alias] = number
    return named
