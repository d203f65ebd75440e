import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest

from app.errors import NotFoundError
from app.notice import Notice
from app.registry import Rule, cleanups, queries
from app.registry.attempts import Attempt
from app.registry.retention import Retention
from app.registry.schema import cleanups as notes
from app.registry.schema import now, versions
from app.registry.sizes import Sizes
from app.registry.store import open_store
from tests.support.fits import submit

pytestmark = pytest.mark.both_backends


@pytest.fixture
def make(registry, database, tmp_path):
    """Versions by their statuses' initials, with `x` for running: `make("rfcqx")`."""
    file = tmp_path / "model.npz"
    file.write_bytes(b"twelve bytes")

    def add(statuses, name="m"):
        for status in statuses:
            if status == "r":
                registry.import_artifact(name, file, summary={})
                continue
            version = submit(registry, name)
            if status == "c":
                registry.cancel(name, version.number)
            elif status != "q":
                attempt = Attempt.claim(database, version.id)
                assert status == "x" or attempt.fail(Notice("bad", "It failed."))

    return add


def left(registry, name="m"):
    return sorted(each.number for each in registry.list_versions(name, limit=1000).items)


def apply(database, **default):
    retention = Retention(database, Rule(**default))
    while retention.apply():
        pass


def age(database, days, *numbers):
    then = now() - timedelta(days=days)
    with database.write() as transaction:
        transaction.execute(
            versions.update().where(versions.c.number.in_(numbers)).values(finished_at=then)
        )


def test_a_count_keeps_the_newest_ready_versions_and_few_failures(registry, database, make):
    cases = {
        "rrrr": [3, 4],
        "rrrfcfc": [2, 3, 6, 7],
        "frfr": [2, 3, 4],
        "fcf": [2, 3],
        "qxrrrq": [1, 2, 4, 5, 6],
    }
    for statuses in cases:
        make(statuses, statuses)
    apply(database)
    assert all(len(left(registry, statuses)) == len(statuses) for statuses in cases)
    apply(database, versions=2)
    assert {statuses: left(registry, statuses) for statuses in cases} == cases


def test_a_version_goes_once_it_is_past_every_limit(registry, database, make):
    make("rrrrrf")
    age(database, 90.01, 1)
    age(database, 89.99, 2, 3, 4, 5, 6)
    for rule, expected in [
        (Rule(versions=5, days=1), [1, 2, 3, 4, 5, 6]),
        (Rule(versions=1, days=90), [2, 3, 4, 5, 6]),
        (Rule(versions=3, days=1), [3, 4, 5, 6]),
        (Rule(days=0.5), [5]),
    ]:
        registry.set_retention("m", rule)
        apply(database)
        assert left(registry) == expected, rule


def test_a_model_of_failures_keeps_the_last(registry, database, make):
    make("ff")
    age(database, 9, 1, 2)
    apply(database, days=1)
    assert left(registry) == [2]


def test_a_rule_replaces_the_whole_default(registry, database, make):
    rules = {"own": Rule(versions=2), "exempt": Rule(), "days": Rule(days=1), "plain": None}
    for name, rule in rules.items():
        make("rrr", name)
        registry.set_retention(name, rule)
    apply(database, versions=1)
    assert [len(left(registry, name)) for name in rules] == [2, 3, 3, 1]


def test_a_rule_goes_with_its_model(storage, registry, make):
    with closing(storage.registry(keep_days=7)) as api:
        for delete in (lambda: api.delete_model("m"), lambda: api.delete_version("m", "latest")):
            make("rr")
            api.set_retention("m", Rule(versions=1))
            api.delete_version("m", "latest")
            assert api.get_retention("m") == Rule(versions=1)
            delete()
            make("r")
            assert api.get_retention("m") == Rule(days=7)
            api.delete_model("m")


def test_aliases_and_sources_stay_while_they_are_needed(registry, database, make):
    make("rrrrr")
    registry.set_alias("m", "live", 1)
    refit = registry.submit_refit(registry.get_version("m", 2), options={})
    _, token = registry.hold_source("m", 3)
    apply(database, versions=1)
    assert left(registry) == [1, 2, 3, 5, 6]
    registry.remove_alias("m", "live")
    registry.cancel("m", refit.number)
    registry.release_source(token)
    apply(database, versions=1)
    assert left(registry) == [5, 6]


def test_the_hold_of_a_dead_process_ends_with_the_sweep(storage, registry, database, make):
    make("rr")
    registry.hold_source("m", 1)
    cleanups.sweep(database, open_store(storage.settings()), timedelta(0))
    assert len(storage.files()) == 2
    apply(database, versions=1)
    assert left(registry) == [2]


def test_a_version_outlasts_the_round_that_first_finds_it_expired(registry, database, make):
    make("rr")
    retention = Retention(database, Rule(versions=1))
    assert (retention.apply(), left(registry)) == (True, [1, 2])
    make("r")
    assert (retention.apply(), left(registry)) == (True, [2, 3])
    assert (retention.apply(), left(registry)) == (False, [3])


def test_what_saves_a_version_just_before_the_lock_counts(registry, database, make, monkeypatch):
    make("rrr")
    retention, remove = Retention(database, Rule(versions=1)), Retention._remove

    def overtaken(*arguments):
        registry.set_alias("m", "live", 1)
        remove(*arguments)

    monkeypatch.setattr(Retention, "_remove", overtaken)
    retention.apply()
    retention.apply()
    assert left(registry) == [1, 3]


def test_an_alias_that_is_being_committed_is_waited_for(registry, database, make, monkeypatch):
    make("rr")
    retention = Retention(database, Rule(versions=1))
    retention.apply()
    removal, find = threading.Thread(target=retention.apply), queries.find_version

    def find_slowly(*arguments):
        found = find(*arguments)
        if found.aliases and removal.ident is None:
            removal.start()
            removal.join(0.5)
        return found

    monkeypatch.setattr(queries, "find_version", find_slowly)
    registry.set_alias("m", "live", 1)
    removal.join()
    assert registry.get_version("m", "live").number == 1


def test_workers_that_race_remove_and_log_each_version_once(
    storage, registry, database, make, caplog
):
    make("r" * 12)
    with caplog.at_level(logging.INFO, "app"), ThreadPoolExecutor() as pool:
        for running in [pool.submit(apply, database, versions=2) for _ in range(3)]:
            running.result()
    removed = [each.fields for each in caplog.records if each.name == "app.registry.retention"]
    assert sorted(each["version"] for each in removed) == list(range(1, 11))
    assert {(each["model"], each["size_bytes"]) for each in removed} == {("m", 12)}
    with pytest.raises(NotFoundError):
        registry.set_alias("m", "late", 1)
    # As after a kill between the two: any worker's next sweep finishes the work.
    assert len(storage.files()) == 12
    cleanups.sweep(database, open_store(storage.settings()))
    assert len(storage.files()) == 2
    with database.read() as connection:
        assert connection.execute(notes.select()).all() == []


def test_sizes_that_were_not_recorded_are_measured(storage, registry, database, make):
    make("rrq")
    make("r", "other")
    assert registry.statistics().stored_bytes == {"m": 24, "other": 12}
    with database.write() as transaction:
        transaction.execute(versions.update().values(size_bytes=None))
    storage.objects.delete(registry.get_version("m", 1).artifact_key)
    assert not Sizes(database, open_store(storage.settings())).measure()
    assert [registry.get_version("m", n).size_bytes for n in (1, 2, 3)] == [None, 12, None]
    assert registry.statistics().stored_bytes == {"m": 12, "other": 12}
