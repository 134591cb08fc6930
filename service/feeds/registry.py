"""The sources of a schedule. A new one is a model, one module with a `fetch`, and one entry here."""

from collections.abc import Callable

from service.feeds import geodair, openaq, url
from service.feeds.feed import Download, Job

FEEDS: dict[str, Callable[[Job], Download]] = {"url": url.fetch, "geodair": geodair.fetch, "openaq": openaq.fetch}
