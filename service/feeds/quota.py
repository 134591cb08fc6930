"""A feed's request quota, shared through the database by every schedule and every sweeper."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from service.database.connections import Database, insert_if_absent, now
from service.database.schema import feed_quotas
from service.feeds.feed import NotYetError

MINUTE = 60
HOUR = 3600
# If a feed does not say how long to pause, it is this share of its shortest span, and at least a minute.
PAUSE_SHARE = 0.25
SHORTEST_PAUSE = 1


@dataclass(frozen=True)
class Quota:
    """`limits` maps a number of seconds to the most requests in any such span."""

    database: Database
    feed: str
    limits: dict[int, int]

    def take(self, spare: int = 0) -> None:
        """Count one request, or raise `NotYetError`. It is allowed only if `spare` more would be too."""
        own = feed_quotas.c.feed == self.feed
        with self.database.write() as connection:
            insert_if_absent(connection, feed_quotas, feed=self.feed, requests=[])
            # The lock keeps two sweepers from both taking the last request.
            row = connection.execute(sa.select(feed_quotas).where(own).with_for_update()).one()
            moment = now(connection).timestamp()
            recent = [at for at in row.requests if at > moment - max(self.limits)]
            paused_until = row.paused_until.timestamp() if row.paused_until else 0
            wait = max(self._free_at(recent, spare), paused_until) - moment
            if wait <= 0:
                connection.execute(feed_quotas.update().where(own).values(requests=[*recent, moment]))
        if wait > 0:
            raise NotYetError(wait, f"the request quota of {self.feed}")

    def pause(self, asked_seconds: float | None) -> float:
        """Allow no request for a while, as the feed says that the quota is spent. Returns the seconds chosen."""
        default = max(min(self.limits) * PAUSE_SHARE, MINUTE)
        seconds = default if asked_seconds is None else asked_seconds
        seconds = min(max(seconds, SHORTEST_PAUSE), max(self.limits))
        with self.database.write() as connection:
            until = now(connection) + timedelta(seconds=seconds)
            connection.execute(feed_quotas.update().where(feed_quotas.c.feed == self.feed).values(paused_until=until))
        return seconds

    def _free_at(self, recent: list[float], spare: int) -> float:
        """When every limit allows another request, given the times of the recent ones, oldest first."""
        free_at = 0.0
        for span, most in self.limits.items():
            allowed = max(most - spare, 1)
            if len(recent) >= allowed:
                free_at = max(free_at, recent[-allowed] + span)
        return free_at
