"""GET with the outbound policy at every hop, a size cap and a deadline."""

import csv
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import httpx

from service.feeds.feed import FeedError, NotYetError
from service.feeds.quota import Quota
from service.outbound.client import http_client, retry_after
from service.outbound.policy import refusal
from service.settings import Settings

MOST_REDIRECTS = 5
# A whole download may take this many times the timeout for silence.
DEADLINE_TIMEOUTS = 10
DEFAULT_PAUSE = 60


@dataclass(frozen=True)
class FeedClient:
    """`key` is headers that go with the first request only, and so to no redirect."""

    settings: Settings
    base_url: str | None = None
    key: dict[str, str] = field(default_factory=dict, repr=False)
    quota: Quota | None = None

    def get(self, url: str, *, accept: Collection[int] = (), spare: int = 0, **params: Any) -> tuple[int, bytes]:
        """The status and the body of a 200, or of an answer whose status is in `accept`."""
        if self.quota:
            self.quota.take(spare)
        target = httpx.URL(f"{self.base_url.rstrip('/')}{url}", params=params) if self.base_url else url
        try:
            response, body = self._follow(str(target))
        except httpx.TimeoutException:
            raise FeedError("The feed timed out (request_timeout_seconds).", transient=True) from None
        except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError):
            raise FeedError("The feed's answer was truncated or garbled.", transient=True) from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise FeedError(f"The feed could not be reached ({type(error).__name__}).", transient=True) from None
        self._check(response, body, accept)
        return response.status_code, body

    def _follow(self, url: str) -> tuple[httpx.Response, bytes]:
        with http_client(self.settings, DEADLINE_TIMEOUTS) as client:
            for hop in range(MOST_REDIRECTS + 1):
                if reason := refusal(url, self.settings.allowed_hosts, self.base_url):
                    raise FeedError(f"The feed's {'redirect' if hop else 'URL'} was refused. {reason}")
                with client.stream("GET", url, headers={} if hop else self.key) as response:
                    if response.next_request is None:
                        return response, self._body(response) if response.status_code == 200 else b""
                    url = str(response.next_request.url)
        raise FeedError(f"The feed redirected more than {MOST_REDIRECTS} times.")

    def _body(self, response: httpx.Response) -> bytes:
        body, limit = bytearray(), self.settings.max_upload_bytes
        if "," in response.headers.get("content-encoding", ""):
            raise FeedError("The feed's answer is compressed more than once.")
        for chunk in response.iter_bytes():
            body += chunk
            if len(body) > limit:
                raise FeedError(f"The feed's answer is over {limit:,} bytes (max_upload_bytes).")
        # With neither a length nor chunks, a dropped connection looks like the end of the file.
        unframed = not {"content-length", "transfer-encoding"} & response.headers.keys()
        if unframed and b"\n" in body and _is_delimited_text(body) and not body.endswith(b"\n"):
            raise httpx.ReadError("the last line has no end")
        return bytes(body)

    def _check(self, response: httpx.Response, body: bytes, accept: Collection[int]) -> None:
        status, asked_wait = response.status_code, retry_after(response)
        if self.quota and (status == 429 or response.headers.get("x-ratelimit-remaining") == "0"):
            waits = (
                asked_wait,
                retry_after(response, "x-ratelimit-reset"),
                max(min(self.quota.limits) / 4, DEFAULT_PAUSE),
            )
            pause = min(max(next(wait for wait in waits if wait is not None), 1), max(self.quota.limits))
            self.quota.pause(pause)
            if status == 429:
                raise NotYetError(pause, f"the request quota of {self.quota.feed}")
        if status in accept:
            return
        if status in (401, 403) and self.key:
            raise FeedError(f"The feed refused this service's key ({status}). Ask the operator to check it.")
        if status == 204 or (status == 200 and not body.strip()):
            raise FeedError("The feed is empty: it has no data for the window.")
        if status != 200:
            raise FeedError(
                f"The feed answered {status}.", transient=status in (408, 429) or status >= 500, retry_after=asked_wait
            )
        if body[:200].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<"):
            raise FeedError("The feed answered with an HTML page instead of data.")
        if any(secret.encode() in body for secret in self.key.values() if len(secret) >= 8):
            raise FeedError("The feed's answer repeats this service's key, so it was discarded.")


def _is_delimited_text(data: bytes | bytearray) -> bool:
    """The other formats show by themselves when they are cut short."""
    return b"\0" not in data[:1000] and not data[:100].lstrip().startswith((b"\x1f\x8b", b"PK", b"PAR1", b"[", b"{"))


def check_last_line(data: bytes) -> None:
    """The readers take a short row for one whose last cells are empty. At a download's end it means a cut."""
    lines = data[-20_000:].split(b"\n")
    if len(lines) < 3 or not lines[-1].strip() or not _is_delimited_text(data):
        return
    previous, last = (line.decode("latin-1").replace("\r", "") for line in lines[-2:])
    delimiter = max(",;\t|", key=previous.count)
    widths = [len(next(csv.reader([line], delimiter=delimiter), [])) for line in (previous, last)]
    if widths[1] < widths[0]:
        raise FeedError("The feed is truncated: its last row is cut short.", transient=True)
