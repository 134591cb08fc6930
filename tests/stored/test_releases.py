"""The two promises: programs written against a release keep working, and what it stored opens whole."""

import json
from datetime import UTC, datetime

import pytest
from standardwebhooks import Webhook

from service.database.schema import deliveries
from tests.stored import databases, interface, seeded
from tests.stored.record import FOLDER, releases
from tests.support.servers import until
from tests.support.stack import Stack

RELEASES = pytest.mark.parametrize("release", releases(), ids=lambda folder: folder.name)
SEEDED = [case for release in releases() for case in json.loads((release / "seeded.json").read_text())]
STORED = [FOLDER / "0001", *(release / kind for release in releases() for kind in databases.KINDS)]


def differences(new, old, place="", tolerance=0):
    """Where `new` lacks or has changed something of `old`, with what it has there. It may have more fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            yield from differences(new.get(name, "(missing)"), value, f"{place}.{name}", tolerance)
    elif isinstance(old, list) and isinstance(new, list) and len(new) == len(old):
        for new_item, old_item in zip(new, old, strict=True):
            yield from differences(new_item, old_item, f"{place}[]", tolerance)
    elif new != (pytest.approx(old, rel=tolerance, abs=0) if isinstance(old, float) else old):
        yield place, new


def test_differences_sees_what_is_lost_or_changed_but_not_what_is_added():
    old = {"a": [{"b": 1.0, "c": None}], "d": [1]}
    assert list(differences({"a": [{"b": 1.0, "c": None, "new": 2}], "d": [1]}, old)) == []
    assert dict(differences({"a": [{"b": 1.1}], "d": []}, old)) == {".a[].b": 1.1, ".a[].c": "(missing)", ".d": []}


@RELEASES
def test_the_public_interface_has_lost_nothing(release):
    recorded = set((release / "interface.txt").read_text().splitlines())
    assert sorted(recorded - interface.facts()) == []


@pytest.mark.parametrize("case", SEEDED, ids=lambda case: f"{case['data']} {case['options']['seed']}")
def test_a_seed_gives_the_released_result(case):
    # The maxima are float32, whose last digits depend on the processor. A p-value moves by far more than this.
    answer = seeded.answer(case["data"], case["options"])
    assert list(differences(answer, case["answer"], tolerance=1e-5)) == []


def essentials(clusters):
    return [{name: cluster[name] for name in ("sites", "statistic", "p_value")} for cluster in clusters]


def deliver_pending_webhook(stack, api, mock, id):
    """The recorded receiver is gone, so the message is pointed at a new one."""
    receiver = mock.serve()
    with stack.database.write() as connection:
        pending = deliveries.update().where(deliveries.c.id == id, deliveries.c.status == "pending")
        connection.execute(pending.values(url=receiver, due_at=datetime.now(UTC)))
    (request,) = until(lambda: mock.requests_to(receiver))
    assert request.headers["webhook-id"] == id
    return Webhook(api.get("/v1/webhooks/secret").json()["secret"]).verify(request.body, request.headers)


@pytest.mark.parametrize("stem", STORED, ids=lambda stem: str(stem.relative_to(FOLDER)))
def test_a_released_database_opens_whole(stem, tmp_path, mock, request):
    script, expected = databases.load(stem)
    servers = [request.getfixturevalue(name) for name in ("postgres", "redis") if stem.name == "postgres"]
    stack = Stack(tmp_path, *servers, lease_seconds=2, **mock.settings)
    databases.restore(stack, script)

    with stack, stack.anonymous(headers={"Authorization": f"Bearer {expected['key']}"}) as api:
        for path, document in expected["answers"].items():
            assert list(differences(api.get(path).json(), document)) == [], path
        assert "<svg" in api.get(f"{expected['finished']}/report").text
        metrics = api.get("/metrics").text
        assert [name for name in expected.get("metrics", []) if f"# TYPE {name} " not in metrics] == []

        status = api.status(expected["finished"])
        again = api.submit(status["dataset_id"], **status["options"])
        for scan, clusters in (
            (again, api.result(expected["finished"])["clusters"]),
            (expected["unfinished"], expected["its_clusters"]),
        ):
            assert list(differences(api.result(scan)["clusters"], essentials(clusters), tolerance=1e-5)) == []

        if "pending_webhook" in expected:
            message = deliver_pending_webhook(stack, api, mock, expected["pending_webhook"])
            assert message["data"]["result"] == f"{expected['suppressed']}/result"
