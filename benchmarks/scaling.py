"""National data through the service, and what more processes bring."""

import heapq
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from statistics import median

import numpy as np
import psutil

from benchmarks.measuring import Rows, country, peak_gb, scratch, service, timed, write_csv
from cfss_engine import ScanOptions, read
from cfss_engine.base.blocks import block_count
from cfss_engine.base.execution import Execution
from cfss_engine.pipeline.permutations import permute
from cfss_engine.pipeline.preparation import prepare
from tests.support.stack import Client, Stack, family

PAIRS = 15


@dataclass(frozen=True)
class _Run:
    """Seconds from POST to result, from the first shard's start to the last one's end, and in each shard."""

    total: float
    permuting: float
    shards: list[float]

    def estimate(self, processes: int) -> float:
        """The same shards, each given to the first process that is free."""
        ends = [0.0] * processes
        for seconds in self.shards:
            heapq.heapreplace(ends, ends[0] + seconds)
        return self.total - self.permuting + max(ends)


def _run(stack: Stack, api: Client, dataset: str) -> _Run:
    began = time.perf_counter()
    path = api.submit(dataset)
    assert api.result(path)["clusters"][0]["significant"]
    total = time.perf_counter() - began
    shards = stack.log(scan_id=path.rpartition("/")[2], step="permute", message="A step finished.")
    seconds = [shard["seconds"] for shard in shards]
    ends = np.array([datetime.fromisoformat(shard["time"]).timestamp() for shard in shards])
    return _Run(total, ends.max() - np.min(ends - seconds), seconds)


class _Gauge(threading.Thread):
    """The largest peak of any of the service's processes, short-lived ones included."""

    def __init__(self, stack: Stack) -> None:
        super().__init__()
        self.stack, self.peak, self.done = stack, 0.0, threading.Event()

    def run(self) -> None:
        while not self.done.wait(0.5):
            for root in self.stack.processes.values():
                with suppress(OSError, psutil.Error):
                    self.peak = max(self.peak, *(peak_gb(process.pid) for process in family(root)))

    def __enter__(self) -> "_Gauge":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.done.set()
        self.join()


def national() -> Rows:
    for individuals, sites, repeats in ((100_000, 1000, 3), (1_000_000, 5000, 1)):
        name = f"{individuals:,} × {sites:,}"
        with scratch() as folder, service(2) as stack, stack.client() as api, _Gauge(stack) as gauge:
            files = write_csv(country(individuals, sites), folder)
            began = time.perf_counter()
            dataset = api.dataset(files[0], sites=files[1])
            yield f"{name}, upload", f"{time.perf_counter() - began:.1f} s for {files[0].stat().st_size / 1e6:.0f} MB"
            run = sorted((_run(stack, api, dataset) for _ in range(repeats)), key=lambda run: run.total)[repeats // 2]
        yield f"{name}, POST to result", f"{run.total:.1f} s; at most {gauge.peak:.2f} GB in any process"
        serial = run.total - run.permuting
        yield (
            f"{name}, serial share",
            f"{serial / (serial + sum(run.shards)):.0%} of the work, {len(run.shards)} shards; "
            f"estimate for 8 and 64 processes: {run.estimate(8):.1f} s and {run.estimate(64):.1f} s",
        )


def processes() -> Rows:
    """One and two take turns, as a shared machine's speed drifts. Bare threads show what its cores allow."""
    data = country(100_000, 1000)
    prepared = prepare(read(data.events, data.sites), ScanOptions(seed=0))

    def bare(threads: int) -> float:
        return timed(partial(list, permute(prepared, range(block_count(999)), Execution(threads))))

    with scratch() as folder, service(1) as one, service(2) as two, one.client() as first, two.client() as second:
        events, sites = write_csv(data, folder)
        scans = [
            partial(_run, stack, api, api.dataset(events, sites=sites)) for stack, api in ((one, first), (two, second))
        ]
        ratios = [(scans[0]().permuting / scans[1]().permuting, bare(1) / bare(2)) for _ in range(PAIRS)]
    for name, values in zip(("worker processes", "threads of the engine"), zip(*ratios, strict=True), strict=True):
        yield (
            f"100,000 × 1,000, permutations, two {name} against one",
            f"{median(values):.2f} times (median of {PAIRS} pairs; {min(values):.2f} to {max(values):.2f})",
        )
