"""When a schedule fires, and which days it then scans."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

DAYS_PER_WEEK = 7
MONTHS_PER_YEAR = 12
# Steps of about this many days are the calendar's months.
DAYS_IN_A_MONTH = range(29, 32)


def ticks(cron: str, timezone: str, after: datetime) -> Iterator[datetime]:
    """The times at which a schedule fires after a moment, in UTC.

    As in Debian's cron, a fixed time that the clocks skip fires just after, and one that they repeat fires once.
    """
    for local in CronSim(cron, after.astimezone(ZoneInfo(timezone))):
        # In a repeated hour, a later clock time can be an earlier instant.
        if (tick := local.astimezone(UTC)) > after:
            yield tick


def valid_cron(cron: str) -> str:
    try:
        next(ticks(cron, "UTC", datetime.now(UTC)))
    except (CronSimError, StopIteration, ValueError, OverflowError):
        raise ValueError("give five cron fields that can occur, such as '0 7 * * *' for every day at 07:00") from None
    return cron


def window(timezone: str, days: int, moment: datetime) -> tuple[date, date]:
    """The first and the last of that many complete local days, which end on the day before `moment`."""
    today = moment.astimezone(ZoneInfo(timezone)).date()
    return today - timedelta(days=days), today - timedelta(days=1)


def step_number(day: date, step_days: float) -> int:
    """The number of the step that holds `day`, among steps of that many days. Only differences mean anything."""
    if round(step_days) in DAYS_IN_A_MONTH:
        return day.year * MONTHS_PER_YEAR + day.month
    return int(day.toordinal() // step_days)
