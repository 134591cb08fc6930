"""What a feed is given, and the three ways in which it can answer."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from service.database.connections import Database
from service.schedules.models import FeedSource
from service.settings import Settings


@dataclass(frozen=True)
class Job:
    """`state` is the feed's own to change. It is stored while the run waits, so work resumes where it stopped."""

    source: FeedSource
    start: date
    end: date
    state: dict[str, Any]
    settings: Settings
    database: Database


@dataclass(frozen=True)
class Download:
    """Files for the readers, with the reading options that apply unless the schedule sets its own."""

    data: bytes
    sites: bytes | None = None
    reading: dict[str, Any] = field(default_factory=dict)


class NotYetError(Exception):
    """Come back later; nothing is wrong. A feed never sleeps."""

    def __init__(self, seconds: float, reason: str) -> None:
        super().__init__(reason)
        self.seconds = seconds
        self.reason = reason


class FeedError(Exception):
    """The text is shown to the owner, so it holds no key and nothing that the feed sent."""

    def __init__(self, cause: str, *, transient: bool = False, retry_after: float | None = None) -> None:
        super().__init__(cause)
        self.transient = transient
        self.retry_after = retry_after
