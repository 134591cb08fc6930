from contextlib import closing

import pytest

from service.database.connections import Database
from service.database.migrate import migrate


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as opened:
        migrate(opened)
        yield opened
