import gzip
import json
import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from service.database import Database
from service.database.migrate import SchemaError, check_schema, migrate
from service.database.schema import metadata
from tests.support.data import ROOT
from tests.support.stack import Stack

FIXTURES = ROOT / "tests" / "stored"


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


def holds(new, old):
    """Documents may gain fields, and nothing else."""
    if isinstance(old, dict):
        return all(name in new and holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("stored", sorted(FIXTURES.glob("*.sql.gz")), ids=lambda path: path.name)
def test_a_released_database_opens_whole(stored, tmp_path):
    expected = json.loads(gzip.decompress(stored.with_name(stored.name.replace(".sql", ".json")).read_bytes()))
    (tmp_path / "data").mkdir()
    with closing(sqlite3.connect(tmp_path / "data" / "cfss.sqlite3")) as connection:
        connection.executescript(gzip.decompress(stored.read_bytes()).decode())
    with (
        Stack(tmp_path, lease_seconds=2) as stack,
        stack.anonymous(headers={"Authorization": f"Bearer {expected['key']}"}) as api,
    ):
        for path, document in expected["answers"].items():
            assert holds(api.get(path).json(), document), path
        assert "<svg" in api.get(f"{expected['finished']}/report").text
        status = api.status(expected["finished"])
        again = api.submit(status["dataset_id"], **status["options"])
        for scan, clusters in (
            (again, api.result(expected["finished"])["clusters"]),
            (expected["unfinished"], expected["its_clusters"]),
        ):
            found = [
                (c["sites"], pytest.approx(c["statistic"], rel=1e-5), c["p_value"])
                for c in api.result(scan)["clusters"]
            ]
            assert found == [(c["sites"], c["statistic"], c["p_value"]) for c in clusters]
