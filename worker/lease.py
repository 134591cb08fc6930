"""Renewing a lease for as long as its work runs."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from service.database.outages import UNAVAILABLE
from service.jobs.queue import LeaseLostError

# Renewing is also how a worker learns of a cancellation, so it is far more frequent than the lease needs.
RENEW_SECONDS = 0.4


class Lease:
    """A context in which a thread keeps calling `renew`, until that returns False.

    The engine's kernels release the GIL, so the thread runs even during a long computation.
    """

    def __init__(self, renew: Callable[[], bool]) -> None:
        self._renew = renew
        self._lost = False
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._thread.join()

    def check(self) -> None:
        """Raise LeaseLostError if a renewal was refused, so that work which cannot count stops early."""
        if self._lost:
            raise LeaseLostError

    def _keep(self) -> None:
        while not self._lost and not self._finished.wait(RENEW_SECONDS):
            # Through an outage the work goes on; the fence decides later whether it counts.
            with suppress(*UNAVAILABLE):
                self._lost = not self._renew()
