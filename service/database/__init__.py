"""Connections and transactions, with the same guarantees on Postgres and on SQLite."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from psycopg.pq import Format
from sqlalchemy.dialects import postgresql, sqlite

# What is raised while the database cannot be reached, or cannot keep up.
UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError, sa.exc.InternalError)


class Database:
    def __init__(self, url: str, lease_seconds: float = 15) -> None:
        parsed = sa.make_url(url)
        common: dict[str, Any] = {"hide_parameters": True, "pool_size": 5, "max_overflow": 15, "pool_timeout": 10}
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = sa.create_engine(parsed, connect_args={"timeout": 30}, **common)
            sa.event.listen(self.engine, "connect", _configure_sqlite)
            return
        # A process that freezes in a transaction must not hold its locks for longer than its lease.
        timeouts = f"-c idle_in_transaction_session_timeout={int(max(lease_seconds, 5) * 1000)} -c lock_timeout=20000"
        arguments = {
            "connect_timeout": 3,
            "tcp_user_timeout": 10_000,
            "client_encoding": "utf8",
            "options": f"{parsed.query.get('options', '')} {timeouts}",
        }
        self.engine = sa.create_engine(
            parsed.set(drivername="postgresql+psycopg"), connect_args=arguments, pool_pre_ping=True, **common
        )
        sa.event.listen(self.engine, "before_cursor_execute", _choose_format, named=True)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction, committed on leaving. SQLite has no row locks, so there it locks the database."""
        with self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def scrub(self) -> None:
        """After a deletion, empty SQLite's write-ahead log, which still holds the old pages."""
        if self.is_sqlite:
            with suppress(sa.exc.OperationalError), self.read() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        self.engine.dispose()


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # `write` begins the transactions
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _choose_format(cursor: Any, context: Any, **_: Any) -> None:
    """With the execution option `binary`, Postgres sends bytes as they are, four times as fast as in hexadecimal."""
    if context is not None and context.execution_options.get("binary"):
        cursor.format = Format.BINARY


def now(connection: sa.Connection) -> datetime:
    """The database's clock, which every machine shares."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    moment: datetime = connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one()
    return moment.astimezone(UTC)


def insert_if_absent(connection: sa.Connection, table: sa.Table, **values: Any) -> bool:
    """Whether the row is new. On Postgres this waits for a rival transaction's outcome."""
    insert = sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)
    statement = insert.values(values).on_conflict_do_nothing().returning(*table.primary_key)
    return connection.execute(statement).first() is not None
