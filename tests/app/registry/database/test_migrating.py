"""The service shares a database with another program that uses Alembic."""

import shutil

import pytest
import sqlalchemy as sa

from app.registry.database import DatabaseUnavailableError
from app.registry.database.engines import open_engine
from tests.formats.record import DATABASE_FOLDER, HERE
from tests.support.postgres import run_sql

pytestmark = pytest.mark.both_backends

HEAD = DATABASE_FOLDER.name.partition("-")[2]
# As Alembic makes it. PostgreSQL would refuse the constraint's name if we had kept it.
THEIRS = """CREATE TABLE alembic_version (
    version_num VARCHAR(32) NOT NULL, CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
)"""


@pytest.fixture
def storage(storage, request):
    """With no tables yet."""
    if storage.urls:
        storage.urls["database_url"] = request.getfixturevalue("postgres").new_database()
    return storage


@pytest.fixture
def engine(storage):
    opened = open_engine(storage.settings())
    yield opened
    opened.dispose()


@pytest.fixture
def released(storage):
    if url := storage.urls.get("database_url"):
        run_sql(url, (HERE / "postgres-0001" / "registry.sql").read_text())
    else:
        shutil.copy(HERE / "database-0001" / "registry.db", storage.data_dir)


def execute(engine, *statements):
    with engine.begin() as transaction:
        for statement in statements:
            transaction.exec_driver_sql(statement)


def revisions(engine):
    """Ours, and theirs."""
    with engine.connect() as connection:
        tables = "ibr_alembic_version", "alembic_version"
        return [connection.scalars(sa.text(f"SELECT * FROM {table}")).all() for table in tables]


@pytest.mark.parametrize("theirs", ["0001", "ae1027a6acf"])
def test_another_program_keeps_its_revision(storage, engine, theirs):
    execute(engine, THEIRS, f"INSERT INTO alembic_version VALUES ('{theirs}')")
    for _ in range(2):
        storage.database().close()
        assert revisions(engine) == [[HEAD], [theirs]]


def test_tables_that_only_share_our_names_are_not_taken_for_ours(storage, engine):
    names = ["cleanups", "models", "versions"]
    tables = (f"CREATE TABLE {name} (name VARCHAR)" for name in names)
    execute(engine, THEIRS, "INSERT INTO alembic_version VALUES ('0001')", *tables)
    with pytest.raises(DatabaseUnavailableError, match=r"models.* already exists\. Another prog"):
        storage.database()
    assert sorted(sa.inspect(engine).get_table_names()) == ["alembic_version", *names]


def test_a_released_database_frees_the_shared_name(released, storage, engine):
    storage.database().close()
    execute(engine, THEIRS, "INSERT INTO alembic_version VALUES ('0001')")
    storage.database().close()
    assert revisions(engine) == [[HEAD], ["0001"]]


def test_a_released_database_whose_revision_was_overwritten_is_known(released, storage, engine):
    execute(engine, "UPDATE alembic_version SET version_num = 'ae1027a6acf'")
    storage.database().close()
    assert revisions(engine) == [[HEAD], ["ae1027a6acf"]]
