from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from service.database.connections import Database
from service.database.migrate import SchemaError, check_schema, migrate
from service.database.schema import metadata


def test_the_migrated_schema_is_the_declared_one(database_url):
    with closing(Database(database_url)) as database:
        with database.read() as connection, pytest.raises(SchemaError, match="cfss migrate"):
            check_schema(connection)
        migrate(database)
        migrate(database)
        with database.write() as connection:
            assert compare_metadata(MigrationContext.configure(connection), metadata) == []
            connection.execute(sa.text("UPDATE alembic_version SET version_num = 'future'"))
        with pytest.raises(SchemaError, match="newer"):
            migrate(database)
