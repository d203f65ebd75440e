"""Runs the revisions on the connection that `Database` has opened and locked."""

from alembic import context

given = context.config.attributes
context.configure(given["connection"], version_table=given["version_table"], render_as_batch=True)
with context.begin_transaction():
    context.run_migrations()
