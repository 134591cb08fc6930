import pytest

import cfss_engine
from service.errors import ServiceError
from service.scans.admission import admit
from service.settings import Settings
from tests.support.data import EXAMPLE


@pytest.mark.parametrize(("limit", "value"), [("max_work_seconds", 0.001), ("max_memory_bytes", 1000)])
def test_estimated_work_and_memory(limit, value):
    with pytest.raises(ServiceError, match=limit):
        admit(cfss_engine.read(*EXAMPLE), cfss_engine.ScanOptions(), Settings(**{limit: value}))
