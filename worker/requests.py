"""What all outbound requests share."""

import ssl
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import cache

import httpx

from cfss_engine.version import __version__
from service.settings import Settings

LONGEST_WAIT = 24 * 3600


@cache
def _trust() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def http_client(settings: Settings) -> httpx.Client:
    """It never follows a redirect by itself: each hop has to pass the outbound policy."""
    headers = {"User-Agent": f"cfss/{__version__}", "Accept-Encoding": "gzip"}
    return httpx.Client(
        headers=headers, timeout=settings.request_timeout_seconds, verify=_trust(), follow_redirects=False
    )


def retry_after(response: httpx.Response, header: str = "retry-after") -> float | None:
    """The seconds to wait, from a number or from a date."""
    value = response.headers.get(header, "").strip()
    if value.isdecimal() and len(value) < 20:
        return min(int(value), LONGEST_WAIT)
    with suppress(ValueError, OverflowError):
        return min(max(parsedate_to_datetime(value).timestamp() - time.time(), 0), LONGEST_WAIT)
    return None
