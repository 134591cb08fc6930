"""A file at a URL."""

from service.feeds.client import FeedClient, check_last_line
from service.feeds.feed import Download, Job
from service.schedules.models import UrlSource
from service.schedules.store import fill_url


def fetch(job: Job) -> Download:
    assert isinstance(job.source, UrlSource)

    def download(url: str) -> bytes:
        _, data = FeedClient(job.settings).get(fill_url(url, job.start, job.end))
        check_last_line(data)
        return data

    return Download(download(job.source.url), download(job.source.sites_url) if job.source.sites_url else None)
