"""Connections, transactions and migrations: the one place where SQLite and PostgreSQL differ."""

from app.registry.database.connection import Database
from app.registry.database.failures import (
    DatabaseUnavailableError,
    outages_reported,
    refusals_reported,
)

__all__ = ["Database", "DatabaseUnavailableError", "outages_reported", "refusals_reported"]
