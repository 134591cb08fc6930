"""Bringing a database to the current schema."""

from functools import cache
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from service.database.connections import Database

_MIGRATION_LOCK = 0x43465353  # "CFSS" in ASCII
_TOO_NEW = "The database was written by a newer CFSS. Upgrade this one."


class SchemaError(Exception):
    """The database's schema is older or newer than this release's."""


def alembic_config(connection: sa.Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    return config


@cache
def _revisions() -> list[str]:
    """The ids of the migrations, newest first."""
    return [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]


def migrate(database: Database) -> None:
    with database.write() as connection:
        if not database.is_sqlite:  # several replicas may start at once
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        if MigrationContext.configure(connection).get_current_revision() not in (None, *_revisions()):
            raise SchemaError(_TOO_NEW)
        command.upgrade(alembic_config(connection), "head")


def check_schema(connection: sa.Connection) -> None:
    current = MigrationContext.configure(connection).get_current_revision()
    if current != _revisions()[0]:
        behind = current is None or current in _revisions()
        raise SchemaError("The database's schema is not up to date. Run `cfss migrate`." if behind else _TOO_NEW)
