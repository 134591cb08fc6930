"""A feed's request quota, shared through the database by every schedule and every sweeper."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from service.database.connections import Database, insert_if_absent, now
from service.database.schema import feed_quotas
from service.feeds.feed import NotYetError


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
            row = connection.execute(sa.select(feed_quotas).where(own).with_for_update()).one()
            moment = now(connection).timestamp()
            recent = [at for at in row.requests if at > moment - max(self.limits)]
            allowed = {span: max(most - spare, 1) for span, most in self.limits.items()}
            free_at = [recent[-most] + span for span, most in allowed.items() if len(recent) >= most]
            wait = max([*free_at, row.paused_until.timestamp() if row.paused_until else 0]) - moment
            if wait <= 0:
                connection.execute(feed_quotas.update().where(own).values(requests=[*recent, moment]))
        if wait > 0:
            raise NotYetError(wait, f"the request quota of {self.feed}")

    def pause(self, seconds: float) -> None:
        """The feed itself says that the quota is spent."""
        with self.database.write() as connection:
            until = now(connection) + timedelta(seconds=seconds)
            connection.execute(feed_quotas.update().where(feed_quotas.c.feed == self.feed).values(paused_until=until))
