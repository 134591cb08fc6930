"""Prometheus metrics. Those about work are read from the database, so any API process gives them all."""

from collections.abc import Iterator
from typing import get_args

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from service.database.connections import Database, now
from service.database.outages import UNAVAILABLE
from service.database.schema import deliveries, runs, scans, steps
from service.jobs.workers import count_workers
from service.scans.models import UNFINISHED, Status
from service.schedules.models import RunStatus
from service.settings import Settings

_STATUSES = {
    scans: get_args(Status),
    steps: ("pending", "running", "waiting", "done"),
    runs: get_args(RunStatus),
    deliveries: ("pending", "delivered", "failed"),
}


class Metrics(Collector):
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database = database
        self.settings = settings
        self.registry = CollectorRegistry()
        self.requests = Histogram(
            "cfss_request_seconds", "Time to answer a request.", ["method", "route", "status"], registry=self.registry
        )
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            with self.database.read() as connection:
                gauges = list(self._gauges(connection))
        except UNAVAILABLE:
            gauges = []
        yield GaugeMetricFamily("cfss_database_up", "Whether the database answered.", value=bool(gauges))
        yield from gauges

    def _gauges(self, connection: sa.Connection) -> Iterator[GaugeMetricFamily]:
        for table, statuses in _STATUSES.items():
            rows = connection.execute(sa.select(table.c.status, sa.func.count()).group_by(table.c.status))
            counts = {row[0]: row[1] for row in rows}
            yield _labelled(table.name, {status: counts.get(status, 0) for status in statuses})
        yield _labelled("workers", count_workers(connection, self.settings.lease_seconds).model_dump())
        oldest = connection.execute(
            sa.select(sa.func.min(scans.c.created_at)).where(scans.c.status.in_(UNFINISHED))
        ).scalar()
        age = (now(connection) - oldest).total_seconds() if oldest else 0
        yield GaugeMetricFamily("cfss_oldest_unfinished_scan_seconds", "Age of the oldest unfinished scan.", value=age)
        failures = connection.execute(sa.select(sa.func.sum(steps.c.failures))).scalar()
        yield GaugeMetricFamily("cfss_step_failures", "Failed attempts within unfinished scans.", value=failures or 0)


def _labelled(name: str, counts: dict[str, int]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"cfss_{name}", f"The number of {name}, by status.", labels=["status"])
    for status, number in counts.items():
        gauge.add_metric([status], number)
    return gauge
