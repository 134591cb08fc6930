"""The Prometheus registry of an API process, with the metrics that the process measures itself."""

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector


class RequestMetrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self.requests = Histogram(
            "cfss_request_seconds", "Time to answer a request.", ["method", "route", "status"], registry=self.registry
        )
        ProcessCollector(registry=self.registry)
