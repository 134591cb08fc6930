"""Hints to the workers that the ledger has work. A hint names nothing, so losing or repeating one is harmless."""

import logging
import time
from contextlib import suppress

from celery import Celery
from kombu.exceptions import ChannelError

WORK_TASK = "cfss.work"
SHARED_QUEUE = "cfss"
MOST_HINTS = 64
PAUSE_AFTER_FAILURE = 2.0

logger = logging.getLogger(__name__)


def queue_of(worker: str) -> str:
    return f"cfss.{worker}"


class Broker:
    def __init__(self, url: str) -> None:
        self._app = Celery(broker=url, set_as_current=False)
        # A frozen Redis would otherwise block a publisher for ever.
        self._app.conf.update(
            task_publish_retry=False,
            task_ignore_result=True,
            broker_transport_options={"max_retries": 0, "socket_timeout": 1, "socket_connect_timeout": 1},
        )
        self._resume_at = 0.0

    def hint(self, count: int = 1, queue: str = SHARED_QUEUE) -> None:
        """Call this after the commit. It never fails: the sweeper makes up for what is not sent."""
        if time.monotonic() < self._resume_at:
            return
        try:
            for _ in range(min(count, MOST_HINTS)):
                self._app.send_task(WORK_TASK, queue=queue)
        except Exception:
            self._resume_at = time.monotonic() + PAUSE_AFTER_FAILURE
            logger.warning("The broker cannot be reached; work waits in the database.")

    def backlog(self, queue: str = SHARED_QUEUE) -> int | None:
        """The hints that wait in a queue, or None if the broker cannot be reached."""
        try:
            with self._app.connection_for_write() as connection:
                with suppress(ChannelError):  # Redis has no empty lists
                    return int(connection.default_channel.queue_declare(queue, passive=True).message_count)  # type: ignore[attr-defined]
                return 0
        except Exception:
            return None
