"""What counts as the same Idempotency-Key."""

import pytest

from service.uploads.models import EXAMPLE as TINY


def post(api, path, key, **body):
    return api.post(path, headers={"Idempotency-Key": key}, **body)


def dataset_for(api, key):
    return post(api, "/v1/datasets", key, json=TINY).json()["id"]


def new_schedule(api, mock):
    body = {"cron": "0 0 1 1 *", "source": {"kind": "url", "url": mock.serve()}}
    return api.post("/v1/schedules", json=body).headers["location"]


@pytest.mark.parametrize(
    ("first", "second"),
    [("abc", '"abc"'), ('"abc"', "abc"), (r'a"b\c', r'"a\"b\\c"'), ("k" * 255, f'"{"k" * 255}"')],
    ids=["bare first", "quoted first", "escapes", "longest"],
)
def test_the_quoted_form_is_the_same_key(api, first, second):
    assert dataset_for(api, first) == dataset_for(api, second)


def test_quotes_that_are_part_of_a_key_make_another_key(api):
    keys = ["abc", r'"\"abc\""', '"abc', r'"a\bc"']
    assert len({dataset_for(api, key) for key in keys}) == len(keys)


def test_one_key_runs_each_of_two_schedules_once(api, mock):
    paths = [f"{new_schedule(api, mock)}/run" for _ in range(2)]
    runs = [post(api, path, "nightly").json()["id"] for path in paths]
    assert runs[0] != runs[1]
    assert [post(api, path, "nightly").json()["id"] for path in paths] == runs


def test_a_path_that_no_database_could_store_is_not_found(api):
    assert post(api, "/v1/schedules/%00/run", "abc").status_code == 404


def test_a_key_stored_under_its_routes_pattern_still_replays(api, stack, mock):
    """The row is rewritten as release 0.1.0 stored it."""
    schedule = new_schedule(api, mock)
    run = post(api, f"{schedule}/run", '"old"').json()["id"]
    stack.sql(
        "UPDATE idempotency_keys SET route = :route, key = :key, fingerprint = :schedule WHERE resource_id = :run",
        route="/v1/schedules/{id}/run",
        key='"old"',
        schedule=schedule.rpartition("/")[2],
        run=run,
    )
    assert [post(api, f"{schedule}/run", key).json()["id"] for key in ('"old"', "old")] == [run, run]
    assert post(api, f"{new_schedule(api, mock)}/run", '"old"').json()["id"] != run


def test_both_spellings_stored_as_two_keys_keep_their_own_resources(api, stack):
    bare = dataset_for(api, "twice")
    quoted = dataset_for(api, "another")
    stack.sql("UPDATE idempotency_keys SET key = :key WHERE resource_id = :id", key='"twice"', id=quoted)
    assert [dataset_for(api, key) for key in ("twice", '"twice"')] == [bare, quoted]
