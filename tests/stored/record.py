"""`python -m tests.stored.record NAME` records a database of today's format, with what it must answer."""

import gzip
import json
import signal
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import cfss_engine
from cfss_engine.simulated_export import geodair_export
from service.broker import Broker
from service.settings import Settings
from tests.support.cohort import PERIOD, POSTCODES, Cohort, as_csv
from tests.support.data import small_world, zipped
from tests.support.mocks import MockServer
from tests.support.servers import until
from tests.support.stack import Stack, send
from worker.steps import StepRunner


def record(stack, api, mock):
    events, sites = small_world(0, geographic=True)
    events = events.assign(sex=events["id"] % 2, weight=events["id"] % 7, second=events["time"] % 2 < 1)
    reading = {"variables": "state,second", "numeric": "weight"}
    dataset = api.dataset(as_csv(events), sites=as_csv(sites), **reading)
    options = {"seed": 1, "method": "combined", "strata": ["sex"], "basis_functions": 4, "permutations": 199}
    finished = api.submit(dataset, mock.serve(), **options)
    private = api.submit(
        api.dataset(zipped(Cohort.draw(200).fhir()), sites=as_csv(POSTCODES), **PERIOD), permutations=39
    )
    export, _ = geodair_export(start=datetime.now(UTC).date() - timedelta(6), days=6, seed=0)
    source = {"kind": "url", "url": mock.serve(lambda _: (200, export))}
    body = {"cron": "0 7 * * *", "source": source, "window_days": 6, "paused": True, "options": {"permutations": 39}}
    schedule = api.post("/v1/schedules", json=body).headers["location"]
    run = api.post(f"{schedule}/run").headers["location"]
    until(lambda: api.get(run).json()["status"] == "succeeded")
    until(lambda: api.get("/v1/webhooks/deliveries?status=delivered").json()["items"])
    paths = ["/v1/datasets", schedule, run, "/v1/webhooks/deliveries", "/v1/webhooks/secret"]
    for scan in (finished, private):
        api.result(scan)
        paths += [scan + part for part in ("", "/result", "/sites", "/permutations", "/encoding")]
    answers = {path: api.get(path).json() for path in paths}

    # One scan is left half done: prepared, with one of its two shards finished.
    with stack.database.write():  # so that no worker is frozen while it holds the database
        send(stack.children("serve", "worker."), signal.SIGSTOP)
    unfinished = api.submit(dataset, **options | {"seed": 2})
    runner = StepRunner("recorder", stack.database, Broker(f"redis+socket://{stack.folder}/none"), Settings(), bool)
    for _ in range(2):
        runner._run(runner.ledger.claim())
    clusters = cfss_engine.scan(events, sites, **reading, **options | {"seed": 2}).model_dump(mode="json")["clusters"]
    key = api.headers["authorization"].split()[1]
    return {"key": key, "answers": answers, "finished": finished, "unfinished": unfinished, "its_clusters": clusters}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, MockServer() as mock:
        with Stack(Path(folder), **mock.settings) as stack, stack.client("recorded") as api:
            expected = record(stack, api, mock)
        with closing(sqlite3.connect(Path(folder) / "data" / "cfss.sqlite3")) as connection:
            connection.execute("DELETE FROM workers")
            dump = "\n".join(connection.iterdump())
    for kind, text in (("sql", dump), ("json", json.dumps(expected))):
        Path(__file__).with_name(f"{sys.argv[1]}.{kind}.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
