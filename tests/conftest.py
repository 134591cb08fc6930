import pytest
from hypothesis import HealthCheck, settings

from tests.support.mocks import MockServer
from tests.support.servers import Postgres, Redis
from tests.support.stack import Stack

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def redis():
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def mock():
    """Stands in for the feeds and for webhook receivers."""
    with MockServer() as server:
        yield server


@pytest.fixture(scope="session", params=["sqlite", "postgres"])
def stack(request, tmp_path_factory, mock):
    """`cfss serve` on SQLite, or `cfss api` and `cfss worker` on Postgres and Redis."""
    servers = [request.getfixturevalue(name) for name in ("postgres", "redis") if request.param == "postgres"]
    limits = {"max_upload_bytes": 30_000_000, "max_unfinished_scans": 12, "max_decompressed_bytes": 200_000_000}
    with Stack(tmp_path_factory.mktemp("a stack"), *servers, **mock.settings, **limits) as running:
        yield running


@pytest.fixture
def api(stack):
    """A client with the key of a new owner."""
    with stack.client() as client:
        yield client


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'cfss.sqlite3'}"
    return request.getfixturevalue("postgres").new_database()
