import pytest

from tests.support.tls import TlsRedis


@pytest.fixture(scope="module")
def tls_redis():
    with TlsRedis() as server:
        yield server
