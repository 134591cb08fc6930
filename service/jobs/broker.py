"""Waking the workers, through Celery and Redis.

A *hint* is an empty message that tells a worker to look for tasks in the database. The work itself is never in Redis,
so a hint that is lost or repeated does no harm.
"""

import logging
import time
from contextlib import suppress

from celery import Celery
from kombu.exceptions import ChannelError

from service.jobs.broker_tls import certificate_refusal, with_verification

WORK_TASK = "cfss.work"
SHARED_QUEUE = "cfss"
MOST_HINTS = 64
PAUSE_AFTER_FAILURE = 2.0
UNREACHABLE = "The broker cannot be reached."

logger = logging.getLogger(__name__)


def queue_of(worker: str) -> str:
    """The queue that only this worker consumes."""
    return f"cfss.{worker}"


class Broker:
    def __init__(self, url: str) -> None:
        self._app = Celery(broker=with_verification(url), set_as_current=False)
        # A frozen Redis would otherwise block a publisher for ever.
        self._app.conf.update(
            task_publish_retry=False,
            task_ignore_result=True,
            broker_transport_options={"max_retries": 0, "socket_timeout": 1, "socket_connect_timeout": 1},
        )
        self._resume_at = 0.0
        self._logged_fault: str | None = None

    def hint(self, count: int = 1, queue: str = SHARED_QUEUE) -> None:
        """Wake up to `count` processes. Call this after the commit, or they may look too early.

        It never raises: the sweepers send hints of their own for any task that waits.
        """
        if time.monotonic() < self._resume_at:  # or each request would wait for a dead broker's timeout
            return
        try:
            for _ in range(min(count, MOST_HINTS)):
                self._app.send_task(WORK_TASK, queue=queue)
        except Exception as error:
            self._resume_at = time.monotonic() + PAUSE_AFTER_FAILURE
            logger.warning("%s Work waits in the database.", _describe(error))

    def backlog(self, queue: str = SHARED_QUEUE) -> int | None:
        """The hints that wait in a queue, or None if the broker cannot be reached."""
        try:
            return self._count(queue)
        except Exception:
            return None

    def fault(self) -> str | None:
        """Why the broker cannot be used, or None if it can."""
        try:
            self._count(SHARED_QUEUE)
        except Exception as error:
            return _describe(error)
        return None

    def _count(self, queue: str) -> int:
        """The length of a queue. It is asked for often, so a fault is logged only when it begins or changes."""
        waiting = 0
        try:
            # Redis has no empty lists, so an empty queue is a ChannelError.
            with self._app.connection_for_write() as connection, suppress(ChannelError):
                waiting = connection.default_channel.queue_declare(queue, passive=True).message_count  # type: ignore[attr-defined]
        except Exception as error:
            fault = _describe(error)
            if fault != self._logged_fault:
                logger.warning(fault)
            self._logged_fault = fault
            raise
        self._logged_fault = None
        return waiting


def _describe(error: Exception) -> str:
    return certificate_refusal(error) or UNREACHABLE
