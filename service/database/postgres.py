"""Connections to Postgres, made directly or through a pooler in session mode, such as PgBouncer."""

import logging
import selectors
import threading
import time
from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.pq import ExecStatus, Format
from sqlalchemy.pool import ConnectionPoolEntry

from service.database.outages import NoConnectionError

LOCK_TIMEOUT_MS = 20_000
CONNECT_TIMEOUT_SECONDS = 3
TCP_TIMEOUT_MS = 10_000
SHORTEST_IDLE_TIMEOUT_SECONDS = 5
# A wait for a pooler's connection is logged once it has lasted this long.
QUIET_WAIT_SECONDS = 1.0
# A pooler's connection is given back after this long, so that idle processes hold none and busy ones take turns.
HOLD_SECONDS = 2.0

logger = logging.getLogger(__name__)


def create_postgres_engine(url: sa.URL, lease_seconds: float, wait_seconds: float, **options: Any) -> sa.Engine:
    arguments = {
        "connect_timeout": CONNECT_TIMEOUT_SECONDS,
        "tcp_user_timeout": TCP_TIMEOUT_MS,
        "client_encoding": "utf8",
    }
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg"), connect_args=arguments, pool_pre_ping=True, **options
    )
    sessions = _Sessions(engine, lease_seconds, wait_seconds)
    sa.event.listen(engine, "do_connect", sessions.connect, named=True)
    sa.event.listen(engine, "checkin", sessions.limit_holding, named=True)
    sa.event.listen(engine, "before_cursor_execute", _choose_format, named=True)
    return engine


class _Sessions:
    """Opens each connection with the timeouts in force, and gives back those that belong to a pooler."""

    def __init__(self, engine: sa.Engine, lease_seconds: float, wait_seconds: float) -> None:
        self.engine = engine
        self.wait_seconds = wait_seconds
        # A process that freezes in a transaction must not hold its locks for longer than its lease.
        idle_timeout_ms = int(max(lease_seconds, SHORTEST_IDLE_TIMEOUT_SECONDS) * 1000)
        # These are statements, because PgBouncer refuses or drops settings that are sent with the login.
        self.first_query = (
            f"SET idle_in_transaction_session_timeout = {idle_timeout_ms}; "
            f"SET lock_timeout = {LOCK_TIMEOUT_MS}; "
            "SELECT pg_backend_pid()"
        )
        self._release_is_due = threading.Lock()

    def connect(self, conn_rec: ConnectionPoolEntry, cargs: Any, cparams: Any, **_: Any) -> psycopg.Connection[Any]:
        connection = psycopg.connect(*cargs, **cparams)
        try:
            server_pid = self._begin_session(connection)
        except BaseException:
            connection.close()
            raise
        # A pooler answers the login itself, with a process id that it makes up.
        if server_pid != connection.info.backend_pid:
            conn_rec.info["give_back_at"] = time.monotonic() + HOLD_SECONDS
        return connection

    def limit_holding(self, connection_record: ConnectionPoolEntry, **_: Any) -> None:
        """As a pooler's connection returns to our pool, close it if its time is up, or else set a timer to."""
        give_back_at = connection_record.info.get("give_back_at")
        if give_back_at is None:
            return
        if time.monotonic() >= give_back_at:
            connection_record.close()
        elif self._release_is_due.acquire(blocking=False):  # one timer serves all connections
            timer = threading.Timer(HOLD_SECONDS, self._release_idle)
            timer.daemon = True
            timer.start()

    def _release_idle(self) -> None:
        self._release_is_due.release()
        self.engine.pool.dispose()  # closes only the connections that nobody is using

    def _begin_session(self, connection: psycopg.Connection[Any]) -> int:
        """Run the first query, and return the id of the server's process.

        A pooler with no free connection lets a client log in, and makes it wait here. psycopg's `execute`
        has no time limit, so the query goes through libpq's asynchronous calls.
        """
        libpq = connection.pgconn
        libpq.send_query(self.first_query.encode())
        began = time.monotonic()
        if not _answers_by(connection, began + min(QUIET_WAIT_SECONDS, self.wait_seconds)):
            logger.warning("Waiting for a database connection. If this is frequent, enlarge the pooler's pool.")
        results = []
        while _answers_by(connection, began + self.wait_seconds):
            result = libpq.get_result()
            if result is None:
                break
            if result.status == ExecStatus.FATAL_ERROR:
                raise psycopg.OperationalError(result.error_message.decode(errors="replace"))
            results.append(result)
        else:
            raise NoConnectionError
        return int(results[-1].get_value(0, 0) or 0)


def _answers_by(connection: psycopg.Connection[Any], deadline: float) -> bool:
    """Wait until the next result can be taken without blocking, or until the deadline."""
    with selectors.DefaultSelector() as selector:
        selector.register(connection.fileno(), selectors.EVENT_READ)
        while connection.pgconn.is_busy():
            if not selector.select(max(deadline - time.monotonic(), 0)):
                return False
            connection.pgconn.consume_input()
    return True


def _choose_format(cursor: Any, context: Any, **_: Any) -> None:
    """With the execution option `binary`, Postgres sends bytes as they are, four times as fast as in hexadecimal."""
    if context is not None and context.execution_options.get("binary"):
        cursor.format = Format.BINARY
