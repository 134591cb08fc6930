"""Work that waits on other systems. It runs in the sweeper's threads, never in a process that could be scanning."""

import logging
import threading
from abc import ABC, abstractmethod
from collections import Counter
from datetime import timedelta
from typing import ClassVar

import sqlalchemy as sa

from service.database.connections import Database, now
from service.database.outages import ShortageError
from service.database.rows import Row
from service.logs import log_context
from service.settings import Settings
from worker.lease import Lease

logger = logging.getLogger(__name__)


class Errands(ABC):
    """Rows of `table` in the status `waiting` are claimed when their `due_at` passes.

    A claim raises `attempt`, and keeps pushing `due_at` ahead; so if the sweeper dies, the row comes due again.
    """

    table: ClassVar[sa.Table]
    waiting: ClassVar[str]
    threads: ClassVar[int]

    def __init__(self, database: Database, settings: Settings) -> None:
        self.database = database
        self.settings = settings
        self._owners: list[str] = []  # of the errands under way

    @abstractmethod
    def attempt(self, row: Row) -> None:
        """Record the outcome with `attempt` raised once more, which ends the claim."""

    def start_due(self) -> None:
        while len(self._owners) < self.threads and (row := self._claim()):
            self._owners.append(row.owner)
            threading.Thread(target=self._run, args=[row], daemon=True).start()

    def _claim(self) -> Row | None:
        table = self.table
        # One owner's slow peers must not take every thread.
        busy = [owner for owner, number in Counter(self._owners.copy()).items() if number >= self.threads / 2]
        with self.database.read() as connection:
            due = table.c.status == self.waiting, table.c.due_at <= now(connection)
            row = connection.execute(
                sa.select(table).where(*due, table.c.owner.not_in(busy)).order_by(table.c.due_at).limit(1)
            ).first()
        return row and self._extend(row, *due, attempt=row.attempt + 1)

    def _extend(self, row: Row, *conditions: sa.ColumnElement[bool], **values: int) -> Row | None:
        table = self.table
        with self.database.write() as connection:
            until = now(connection) + timedelta(seconds=self.settings.lease_seconds)
            update = table.update().where(table.c.id == row.id, table.c.attempt == row.attempt, *conditions)
            return connection.execute(update.values(due_at=until, **values).returning(table)).first()

    def _run(self, row: Row) -> None:
        with log_context(errand_id=row.id):
            try:
                with Lease(lambda: self._extend(row) is not None):
                    self.attempt(row)
            except ShortageError as error:
                logger.warning("An errand will be tried again. %s", error.explanation)
            except Exception:
                logger.exception("An errand failed, and will be tried again.")
            finally:
                self._owners.remove(row.owner)
