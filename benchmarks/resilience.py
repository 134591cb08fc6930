"""The service under load, faults and hostile uploads, with its default settings."""

import gzip
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import cycle
from typing import Any

import httpx
import numpy as np

from benchmarks.measuring import Rows, country, peak_gb, scratch, service, timed, write_csv
from cfss_engine import read, scan
from examples.client import Client
from tests.support.data import EXAMPLE, LONG
from tests.support.servers import until
from tests.support.stack import Stack, send
from tests.worker import test_faults as faults

SCANS, CLIENTS, SEEDS = 500, 20, 25
BETWEEN_FAULTS = 5
EXPORTS = 45


@contextmanager
def _polling(api: httpx.Client, path: str) -> Iterator[list[float]]:
    """Collects the seconds that each answered poll takes."""
    latencies: list[float] = []
    done = threading.Event()

    def poll() -> None:
        while not done.wait(0.02):
            with suppress(httpx.HTTPError):
                latencies.append(api.get(path).raise_for_status().elapsed.total_seconds())

    thread = threading.Thread(target=poll)
    thread.start()
    try:
        yield latencies
    finally:
        done.set()
        thread.join()


def _percentiles(latencies: list[float]) -> str:
    return "median {:.0f} ms, 99th percentile {:.0f} ms, longest {:.0f} ms".format(
        *np.percentile(latencies, [50, 99, 100]) * 1000
    )


def _kill_and_restart(stack: Stack) -> None:
    faults.kill_a_worker(stack)
    stack.start("worker0")


def load() -> Rows:
    dataset = read(*EXAMPLE)
    expected = [scan(dataset, seed=seed).model_dump(mode="json") for seed in range(SEEDS)]
    kinds = [
        faults.kill_a_child,
        faults.restart_redis,
        faults.crash_postgres,
        _kill_and_restart,
        faults.kill_the_api,
        faults.wipe_redis,
    ]
    with service(1, 1) as stack, stack.client() as api:
        id, key = api.dataset(), api.headers["authorization"].split()[1]
        clients = [Client(stack.url, key) for _ in range(CLIENTS)]

        def run(first: int) -> list[tuple[str, Any, Any]]:
            paths = [(clients[first].scan(id, seed=n % SEEDS), n % SEEDS) for n in range(first, SCANS, CLIENTS)]
            return [
                (path, clients[first].request("GET", f"{path}/result").json(), expected[seed]) for path, seed in paths
            ]

        with (
            stack.client() as watcher,
            _polling(watcher, watcher.submit(watcher.dataset())) as latencies,
            ThreadPoolExecutor(CLIENTS) as pool,
        ):
            began, injected = time.perf_counter(), 0
            futures = [pool.submit(run, first) for first in range(CLIENTS)]
            for fault in cycle(kinds):
                time.sleep(BETWEEN_FAULTS)
                if all(future.done() for future in futures):
                    break
                fault(stack)
                injected += 1
        seconds, outcomes = time.perf_counter() - began, [outcome for future in futures for outcome in future.result()]
        stack.heal()
        stored = [item["status"] for item in api.get("/v1/scans?limit=1000").json()["items"]]
    lost, differing = SCANS - stored.count("succeeded"), sum(found != wanted for _, found, wanted in outcomes)
    counts = f"{max(lost, 0)} lost, {max(len(stored) - SCANS, 0)} duplicated, {differing} differing"
    yield f"{SCANS} scans from {CLIENTS} clients", f"{counts}, through {injected} faults in {seconds:.0f} s"
    yield "Polling meanwhile", _percentiles(latencies)


def reactions() -> Rows:
    with scratch() as folder, service(1, 1) as stack, stack.client() as api:
        small = api.dataset()
        finished = api.submit(small)
        api.ended(finished)

        bomb, before = gzip.compress(bytes(10**8)) * 100, peak_gb(stack.processes["api"].pid)
        seconds = timed(lambda: _expect(api.upload(bomb), 413))
        grown = (peak_gb(stack.processes["api"].pid) - before) * 1000
        yield (
            f"A {len(bomb) / 1e6:.0f} MB gzip that expands to 10 GB",
            f"refused in {seconds:.1f} s; the API grew by {grown:.0f} MB",
        )

        events, sites = write_csv(country(1_250_000, 1000), folder)
        with _polling(api, finished) as latencies:
            large = api.dataset(events, sites=sites)
        yield f"Polling during a {events.stat().st_size / 1e6:.0f} MB upload", _percentiles(latencies)

        huge = [api.submit(large) for _ in range(2)]
        until(lambda: all(api.status(path)["phase"] == "preparing" for path in huge))
        seconds = timed(lambda: api.result(api.submit(small)), 3)
        yield "A small scan while both processes prepare huge ones", f"{seconds:.1f} s"
        api.post(f"{huge[0]}/cancel")
        yield "Cancelling a huge scan in its preparation", f"the work stops in {_until_stopped(stack, huge[0]):.1f} s"
        until(lambda: api.status(huge[1])["progress"]["done"])
        api.post(f"{huge[1]}/cancel")
        yield "Cancelling it in its permutations", f"the work stops in {_until_stopped(stack, huge[1]):.1f} s"

        id = api.submit(small, **LONG).rpartition("/")[2]
        until(lambda: len(stack.sql("SELECT 1 FROM steps WHERE kind = 'permute' AND status = 'running'")) == 2)
        for worker in ("worker0", "worker1"):
            send(faults.pool(stack, worker), signal.SIGKILL)
        seconds = timed(partial(until, lambda: stack.log(scan_id=id, attempt=2, message="A step finished.")))
        yield "From SIGKILL to the lost shard being done again", f"{seconds:.0f} s"


def _expect(response: httpx.Response, status: int) -> None:
    assert response.status_code == status, response.text


def _until_stopped(stack: Stack, path: str) -> float:
    return timed(partial(until, lambda: "A step stopped" in str(stack.log(scan_id=path.rpartition("/")[2]))))


def exports() -> Rows:
    with scratch() as folder, service(2) as stack, stack.client() as api:
        events, sites = write_csv(country(70_000, 35_000), folder)
        large = api.submit(api.dataset(events, sites=sites), max_radius=10, permutations=32)
        small = api.submit(api.dataset())
        api.result(large)
        api.result(small)
        paths = [f"{large}/sites?format={kind}" for kind in ("json", "csv", "geojson")] * (EXPORTS // 3)
        with _polling(api, large) as latencies, ThreadPoolExecutor(EXPORTS) as pool:
            began = time.perf_counter()
            answers = pool.map(api.get, paths)
            time.sleep(1)
            small_seconds = timed(lambda: _expect(api.get(f"{small}/sites?format=csv"), 200))
            refused = sum(answer.status_code != 200 for answer in answers)
            seconds = time.perf_counter() - began
    yield f"{EXPORTS} exports of 35,000 sites at once", f"{refused} refused; the last ends after {seconds:.0f} s"
    yield "Polling meanwhile", _percentiles(latencies)
    yield "A small export meanwhile", f"{small_seconds:.2f} s"
