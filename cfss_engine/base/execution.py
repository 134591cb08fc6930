"""How a computation is spread over threads, and where it can be interrupted."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, cast

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

CHECKPOINT_SECONDS = 0.2


def _carry_on() -> None:
    return


@dataclass(frozen=True)
class Execution:
    """Runs pieces of work in order. Pieces never depend on `threads`, so neither does any rounding.

    `checkpoint` is called between pieces, each a fraction of a second; it stops the work by raising.
    """

    threads: int = 1
    checkpoint: Callable[[], None] = _carry_on

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        """`work` on each item, in order. A single item is not worth starting threads for."""
        execution = self if len(items) > 1 else Execution(1, self.checkpoint)
        return execution.stream(work, items)

    def stream(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """As `map`, for items that are made as they are needed."""
        if self.threads == 1:
            for item in items:
                self.checkpoint()
                yield work(item)
            return
        with ThreadPoolExecutor(self.threads) as pool:
            # A short queue bounds both the memory held and the wait after an interruption.
            running: deque[Future[Outcome]] = deque()
            for item in items:
                self.checkpoint()
                running.append(pool.submit(work, item))
                if len(running) > self.threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()

    def in_one_piece(self, work: Callable[[], Outcome]) -> Outcome:
        """For a long call that cannot be cut up. If the checkpoint raises, the call is left to end by itself."""
        outcome: Future[Outcome] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        while not wait([outcome], CHECKPOINT_SECONDS).done:
            self.checkpoint()
        return outcome.result()


SERIAL = Execution()


def slices(length: int, size: int) -> list[slice]:
    """Cut `range(length)` into pieces of `size`, or of 1 if that is less."""
    size = max(size, 1)
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[object]:
    """A threaded BLAS rounds differently for each thread count; results must not."""
    return cast("AbstractContextManager[object]", _thread_pools().limit(limits=1, user_api="blas"))
