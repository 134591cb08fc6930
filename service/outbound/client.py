"""The HTTP client for feeds and webhooks, which has a deadline for the whole exchange."""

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
# Python refuses to convert a very long run of digits.
MOST_DIGITS = 19


@cache
def _trust() -> ssl.SSLContext:
    """Shared by all clients, as loading the certificates is slow."""
    return httpx.create_ssl_context()


@contextmanager
def http_client(settings: Settings, timeouts: int = 1) -> Iterator[httpx.Client]:
    """A client whose connections are cut once `timeouts` times request_timeout_seconds have passed.

    httpx only limits each silence, so a peer that trickles bytes could hold a thread for ever.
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
    """The seconds that a header asks us to wait, as a number or as a date. None if it is missing or unreadable."""
    value = response.headers.get(header, "").strip()
    if value.isdecimal() and len(value) <= MOST_DIGITS:
        return min(int(value), LONGEST_WAIT)
    with suppress(ValueError, OverflowError):
        seconds = parsedate_to_datetime(value).timestamp() - time.time()
        return min(max(seconds, 0), LONGEST_WAIT)
    return None
