"""What all outbound requests share."""

import socket
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

import httpx

from cfss_engine.version import __version__
from service.settings import Settings

LONGEST_WAIT = 24 * 3600


@cache
def _trust() -> ssl.SSLContext:
    return httpx.create_ssl_context()


@contextmanager
def http_client(settings: Settings, timeouts: int = 1) -> Iterator[httpx.Client]:
    """A client whose connections are cut after that many `timeouts` in all, however the peer trickles its bytes.

    It never follows a redirect by itself: each hop has to pass the outbound policy.
    """
    connections: list[socket.socket] = []
    expired = threading.Event()

    def cut() -> None:
        expired.set()
        for connection in connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def watch(event: str, details: dict[str, Any]) -> None:
        if event.endswith("connect_tcp.complete"):
            connections.append(details["return_value"].get_extra_info("socket").dup())  # TLS takes the original
            if expired.is_set():
                cut()

    timer = threading.Timer(timeouts * settings.request_timeout_seconds, cut)
    timer.daemon = True
    timer.start()
    try:
        with httpx.Client(
            headers={"User-Agent": f"cfss/{__version__}", "Accept-Encoding": "gzip"},
            timeout=settings.request_timeout_seconds,
            verify=_trust(),
            follow_redirects=False,
            event_hooks={"request": [lambda request: request.extensions.update(trace=watch)]},
        ) as client:
            yield client
    finally:
        timer.cancel()
        for connection in connections:
            connection.close()
        if expired.is_set():
            raise httpx.ReadTimeout("the deadline passed")


def retry_after(response: httpx.Response, header: str = "retry-after") -> float | None:
    """The seconds to wait, from a number or from a date."""
    value = response.headers.get(header, "").strip()
    if value.isdecimal() and len(value) < 20:
        return min(int(value), LONGEST_WAIT)
    with suppress(ValueError, OverflowError):
        return min(max(parsedate_to_datetime(value).timestamp() - time.time(), 0), LONGEST_WAIT)
    return None
