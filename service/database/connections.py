"""Connections and transactions, with the same guarantees on Postgres and on SQLite."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, Self

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from service.database.outages import DiskFullError, ShortageError
from service.database.postgres import create_postgres_engine
from service.database.room import means_full_disk
from service.settings import Settings

POOL_SIZE = 5
EXTRA_CONNECTIONS = 15
SQLITE_LOCK_SECONDS = 30


class Database:
    """A pool of connections. Each process makes its own, since a connection must not cross a fork."""

    def __init__(self, url: str, lease_seconds: float = 15, wait_seconds: float = 10) -> None:
        parsed = sa.make_url(url)
        common = {
            "hide_parameters": True,  # or an error's text would quote data
            "pool_size": POOL_SIZE,
            "max_overflow": EXTRA_CONNECTIONS,
            "pool_timeout": wait_seconds,
        }
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = sa.create_engine(parsed, connect_args={"timeout": SQLITE_LOCK_SECONDS}, **common)
            sa.event.listen(self.engine, "connect", _configure_sqlite)
        else:
            self.engine = create_postgres_engine(parsed, lease_seconds, wait_seconds, **common)
        self._shortage_at = -math.inf

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(settings.database_url or "postgresql://", settings.lease_seconds, settings.database_wait_seconds)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with self._noting_shortages(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction, committed on leaving. SQLite has no row locks, so there it locks the database."""
        with self._noting_shortages(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def had_shortage(self, seconds: float) -> bool:
        """Whether this process has met a full disk, or found no connection, in that many past seconds."""
        return time.monotonic() - self._shortage_at < seconds

    def scrub(self) -> None:
        """After a deletion, empty SQLite's write-ahead log, which still holds the old pages."""
        if self.is_sqlite:
            with suppress(sa.exc.OperationalError), self.read() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _noting_shortages(self) -> Iterator[None]:
        """Remember when a shortage was met, and turn the drivers' errors for a full disk into DiskFullError."""
        try:
            yield
        except ShortageError:
            self._shortage_at = time.monotonic()
            raise
        except sa.exc.DBAPIError as error:
            if error.orig is None or not means_full_disk(error.orig, self.engine.url):
                raise
            self._shortage_at = time.monotonic()
            raise DiskFullError from error


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # `write` begins the transactions
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def now(connection: sa.Connection) -> datetime:
    """The database's clock, which every machine shares."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    moment: datetime = connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one()
    return moment.astimezone(UTC)


def insert_if_absent(connection: sa.Connection, table: sa.Table, **values: Any) -> bool:
    """Insert a row unless its key is taken, and return whether it was inserted.

    On Postgres, this waits for any other transaction that is inserting the same key.
    """
    insert = sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)
    statement = insert.values(values).on_conflict_do_nothing().returning(*table.primary_key)
    return connection.execute(statement).first() is not None
