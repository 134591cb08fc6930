"""Finding out that the database's disk is full, from an error or by a test."""

import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

import psycopg
import sqlalchemy as sa

from service.database.outages import DiskFullError
from service.disk import is_full

# What SQLite reports when it cannot create or extend its log or its shared memory, or a quota stops it.
_SQLITE_FILE_ERRORS = (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
# An extended result code holds the primary one in its lowest byte.
_PRIMARY_CODE_MASK = 0xFF
# These rows do not fit in the least work_mem, so Postgres writes them to a temporary file beside its data.
_POSTGRES_PROBE = ("SET LOCAL work_mem = '64kB'", "SELECT count(*) FROM generate_series(1, 20000)")


def means_full_disk(error: BaseException, url: sa.URL) -> bool:
    """Whether an error of the driver's comes from a full disk."""
    if isinstance(error, sqlite3.Error):
        primary_code = getattr(error, "sqlite_errorcode", 0) & _PRIMARY_CODE_MASK
        if primary_code in _SQLITE_FILE_ERRORS:  # a broken disk gives the same codes
            return is_full(_sqlite_file(url).parent)
        return primary_code == sqlite3.SQLITE_FULL
    if isinstance(error, psycopg.OperationalError):
        # A refused login has no SQLSTATE, only the server's words.
        refused_login = error.sqlstate is None and "No space left on device" in str(error)
        return isinstance(error, psycopg.errors.DiskFull) or refused_login
    return False


def check_room(connection: sa.Connection) -> None:
    """Raise DiskFullError if the disk is full. A small write proves nothing: it may fit in a page that exists."""
    if connection.dialect.name == "sqlite":
        if is_full(_sqlite_file(connection.engine.url).parent):
            raise DiskFullError
        return
    try:
        for statement in _POSTGRES_PROBE:
            connection.exec_driver_sql(statement)
    except sa.exc.OperationalError as error:
        # An administrator's temp_file_limit says nothing about the disk.
        if not isinstance(error.orig, psycopg.errors.ConfigurationLimitExceeded):
            raise
    finally:
        connection.rollback()


def check_room_for(connection: sa.Connection, size: int) -> None:
    """Raise DiskFullError before a write to SQLite that cannot fit.

    A write that fails half way leaves the log grown over all the free space, so that nothing else fits either.
    """
    if connection.dialect.name != "sqlite":
        return
    file = _sqlite_file(connection.engine.url)
    with suppress(OSError):
        reusable = Path(f"{file}-wal").stat().st_size
        if shutil.disk_usage(file.parent).free + reusable < size:
            raise DiskFullError


def _sqlite_file(url: sa.URL) -> Path:
    return Path(url.database or "")
