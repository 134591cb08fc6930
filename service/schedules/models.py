"""The documents of the schedule routes."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from cfss_engine.base.documents import Document
from cfss_engine.options import ReadingOptions, Real, ScanOptions, StrictModel, Text, TimeZone, Whole
from service.errors import Problem
from service.feeds.registry import FeedSource
from service.schedules.timetable import ticks, valid_cron

RunStatus = Literal["queued", "running", "succeeded", "failed"]
_EXAMPLE: dict[str, Any] = {
    "cron": "0 7 * * *",
    "timezone": "Europe/Paris",
    "source": {"kind": "geodair", "pollutant": "pm10", "region": "84"},
    "window_days": 90,
    "notify": "on_change",
}


class ScheduleBody(StrictModel):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    name: Text | None = None
    cron: Annotated[Text, AfterValidator(valid_cron)]
    """Minute, hour, day of the month, month and day of the week."""
    timezone: TimeZone = "UTC"
    source: FeedSource
    window_days: Whole = Field(90, ge=2, le=3660)
    """The complete days to scan, ending yesterday in the schedule's time zone."""
    max_lag_days: Whole = Field(1, ge=0, le=366)
    """A feed whose data stop more than this many days short of either end of the window fails the run."""
    min_sites_share: Real = Field(0.9, ge=0, le=1)
    """A feed with fewer sites than this share of the last good run's is truncated. One site may always go."""
    reading: ReadingOptions = ReadingOptions()
    options: ScanOptions = ScanOptions()
    callback_url: Text | None = None
    notify: Literal["always", "on_change"] = "always"
    """A failed run is always notified."""
    unchanged_overlap: Real = Field(1, ge=0, le=1)
    """A cluster that persists with at least this overlap counts as unchanged."""
    paused: bool = False

    @model_validator(mode="after")
    def _leaves_the_period_to_the_window(self) -> Self:
        if self.reading.start is not None or self.reading.end is not None:
            raise ValueError("reading.start and reading.end come from window_days; leave them out")
        return self

    def next_tick(self, after: datetime) -> datetime | None:
        """When the schedule next fires, or None while it is paused."""
        if self.paused:
            return None
        return next(ticks(self.cron, self.timezone, after), None)


class Schedule(Document):
    id: str
    name: str | None
    cron: str
    timezone: str
    source: FeedSource
    window_days: int
    max_lag_days: int
    min_sites_share: float
    reading: ReadingOptions
    options: ScanOptions
    callback_url: str | None
    notify: Literal["always", "on_change"]
    unchanged_overlap: float
    paused: bool
    next_run_at: datetime | None
    """Null while paused."""
    created_at: datetime
    updated_at: datetime


class ClusterChange(Document):
    status: Literal["new", "persists", "gone"]
    rank: int | None
    previous_rank: int | None
    sites: tuple[str, ...]
    overlap: float | None
    """The sites that both runs' clusters hold, as a share of those that either holds."""
    joined: tuple[str, ...]
    left: tuple[str, ...]


class Change(Document):
    """The significant clusters, against those of the last good run."""

    changed: bool
    previous_run_id: str | None
    clusters: tuple[ClusterChange, ...]


class Run(Document):
    id: str
    schedule_id: str
    status: RunStatus
    """queued while the feed is being fetched, running while its data are scanned."""
    tick: datetime | None
    """The time for which the run was due. Null for a run started by hand."""
    window_start: date
    window_end: date
    waiting_for: str | None
    scan_id: str | None
    sites: int | None
    warnings: tuple[str, ...] | None
    """What was dropped from the feed, or filled in."""
    change: Change | None
    error: Problem | None
    created_at: datetime
    finished_at: datetime | None
