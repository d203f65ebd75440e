"""Rules for how long versions are kept, and the removal of those that are past them.

It is safe against:

- other workers, and a new alias or rule: it decides again under the model's lock, which they take
  too.
- a refit or append that is still being read: the request notes its source in `cleanups`, under the
  same lock.
- an API that remembers `latest` or an alias for a second: a version must be found expired in two
  rounds in a row.
- a kill: one transaction deletes the row and leaves a note that is due at once. A kill just after
  it loses only the line in the log.
"""

import logging
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Self

import sqlalchemy as sa

from app.registry import cleanups, queries, schema
from app.registry.database import Database
from app.registry.records import UNFINISHED, Status
from app.registry.schema import aliases, models, now, versions
from app.settings import Settings

logger = logging.getLogger(__name__)

_PER_ROUND = 100
_DAY = 86_400


@dataclass(frozen=True)
class Rule:
    """A version goes once it is past every limit that is given. With none given, it stays."""

    versions: int | None = None
    days: float | None = None

    @classmethod
    def default(cls, settings: Settings) -> Self:
        return cls(settings.keep_versions, settings.keep_days)


def rule_of(connection: sa.Connection, name: str) -> Rule | None:
    """The model's own."""
    row = connection.execute(models.select().filter_by(name=name, has_rule=True)).first()
    return None if row is None else Rule(row.keep_versions, row.keep_days)


def set_rule(transaction: sa.Connection, name: str, rule: Rule | None) -> None:
    limits = rule or Rule()
    transaction.execute(
        models.update()
        .filter_by(name=name)
        .values(has_rule=rule is not None, keep_versions=limits.versions, keep_days=limits.days)
    )


def forget_rule_if_gone(transaction: sa.Connection, name: str) -> None:
    """A model's row outlives its versions, but its rule must not bind the name's next user."""
    if not transaction.scalar(sa.select(sa.exists().where(versions.c.model == name))):
        set_rule(transaction, name, None)


class Retention:
    """A worker's rounds of removal. Any number may run at once, and be killed at any point.

    A version goes only if the round before found it expired too. In between, whoever has just
    learned of it, as `latest`, by an alias or by waiting for its fit, has the time to use it.
    """

    def __init__(self, database: Database, default: Rule) -> None:
        self._database = database
        self._default = default
        self._seen: set[str] = set()

    def apply(self) -> bool:
        """Remove rows, and leave their files to the sweep. True if more wait for the next round."""
        with self._database.read() as connection:
            found = connection.execute(_expired(self._default).limit(2 * _PER_ROUND)).all()
        due: dict[str, list[str]] = defaultdict(list)
        for row in [row for row in found if row.id in self._seen][:_PER_ROUND]:
            due[row.model].append(row.id)
        self._seen = {row.id for row in found}
        for name, ids in due.items():
            self._remove(name, ids)
            self._seen.difference_update(ids)
        return bool(self._seen)

    def _remove(self, name: str, ids: list[str]) -> None:
        with self._database.write() as transaction:
            # Whatever could save a version takes this lock too, so the second look is final.
            queries.lock_model(transaction, name)
            expired = _expired(self._default, name)
            rows = [row for row in transaction.execute(expired) if row.id in ids]
            transaction.execute(versions.delete().where(versions.c.id.in_(r.id for r in rows)))
            for row in rows:
                cleanups.schedule(self._database, transaction, row.id, at_once=True)
        for row in rows:
            facts = {"model": name, "version": row.number, "status": row.status}
            limits = {"keep_versions": row.keep_versions, "keep_days": row.keep_days}
            logger.info(
                "Retention removed version %d of %s",
                row.number,
                name,
                extra={"fields": facts | {"size_bytes": row.size_bytes} | limits},
            )


def _expired(default: Rule, name: str | None = None) -> sa.Select[Any]:
    """The versions that are past their rule and that nothing needs, oldest first in each model."""
    ranked = _ranked(default, name)
    own = ranked.c
    age = now().timestamp() - sa.cast(sa.extract("epoch", own.finished_at), sa.Float)
    child = versions.alias()
    is_source = sa.exists().where(
        child.c.model == own.model, child.c.refit_of == own.number, child.c.status.in_(UNFINISHED)
    )
    return (
        sa.select(ranked)
        .where(
            # The first place is `latest`, or the newest of a model that has no ready version.
            sa.or_(own.place > 1, sa.and_(own.status != Status.READY, own.ready_versions > 0)),
            own.place > sa.func.coalesce(own.keep_versions, 0),
            sa.or_(own.keep_days.is_(None), age > own.keep_days * _DAY),
            ~sa.exists().where(aliases.c.version_id == own.id),
            ~sa.exists().where(schema.cleanups.c.source_id == own.id),
            ~is_source,
        )
        .order_by(own.model, own.number)
    )


def _ranked(default: Rule, name: str | None) -> sa.Subquery:
    """The versions that have ended under a rule, each with its `place`, from 1 for the newest.

    A ready version is placed among the ready ones alone, so no run of failures displaces it. A
    failed or cancelled one is placed among all.
    """
    limits = [
        sa.case((models.c.has_rule, column), else_=sa.cast(value, column.type)).label(column.name)
        for column, value in (
            (models.c.keep_versions, default.versions),
            (models.c.keep_days, default.days),
        )
    ]
    own, is_ready = versions.c, versions.c.status == Status.READY
    ready, newest_first = sa.func.count().filter(is_ready), own.number.desc()
    place = sa.case(
        (is_ready, ready.over(partition_by=own.model, order_by=newest_first)),
        else_=sa.func.count().over(partition_by=own.model, order_by=newest_first),
    )
    ruled = sa.select(models.c.name, *limits).where(sa.or_(*(each.is_not(None) for each in limits)))
    rules = (ruled if name is None else ruled.where(models.c.name == name)).subquery()
    return (
        sa.select(own.id, own.model, own.number, own.status, own.size_bytes, own.finished_at)
        .add_columns(rules.c.keep_versions, rules.c.keep_days, place.label("place"))
        .add_columns(ready.over(partition_by=own.model).label("ready_versions"))
        .join_from(rules, versions, own.model == rules.c.name)
        .where(own.status.not_in(UNFINISHED))
        .subquery()
    )
