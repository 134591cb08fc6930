"""Running the steps of scans: the engine's prepare, permute and conclude."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cfss_engine.base.blocks import block_count
from cfss_engine.base.execution import Execution
from cfss_engine.dataset.model import Dataset
from cfss_engine.errors import InputError
from cfss_engine.options import ScanOptions
from cfss_engine.pipeline.conclusion import conclude
from cfss_engine.pipeline.cost import block_seconds
from cfss_engine.pipeline.permutations import permute
from cfss_engine.pipeline.preparation import prepare
from cfss_engine.pipeline.prepared import Prepared
from service.database.blobs import read_blob
from service.database.connections import Database
from service.database.outages import DiskFullError, NoConnectionError, ShortageError
from service.database.schema import dataset_parts, prepared_parts
from service.errors import input_problem
from service.jobs.broker import Broker
from service.jobs.workers import report_consuming
from service.logs import log_context
from service.scans.ledger import Claim, LeaseLostError, Ledger
from service.settings import Settings
from worker.lease import Lease

MOST_SHARDS = 2000
TAPER = 4
ROUNDS_KEPT = 2
GIVE_WAY_SECONDS = 0.5
GIVE_WAY_RATIO = 5
REPORT_SECONDS = 1.0
SETTLE_SECONDS = 0.25

logger = logging.getLogger(__name__)


class DrainingError(Exception):
    """The worker is shutting down."""


def plan_shards(blocks: int, seconds_each: float, shard_seconds: float) -> list[range]:
    """Runs of blocks of up to `shard_seconds` each; at least two, if there are two blocks.

    The last ones shrink, so that no process is left with a long shard while the others idle.
    """
    longest = max(min(int(shard_seconds / seconds_each), -(-blocks // 2)), -(-blocks // MOST_SHARDS))
    shortest = int(shard_seconds / seconds_each / TAPER)
    shards, start = [], 0
    while left := blocks - start:
        size = min(max(-(-left // TAPER), shortest), longest, left)
        shards.append(range(start, start + size))
        start += size
    return shards


class StepRunner:
    """One for each process of the pool."""

    def __init__(
        self, worker: str, database: Database, broker: Broker, settings: Settings, draining: Callable[[], bool]
    ) -> None:
        self.worker = worker
        self.database = database
        self.broker = broker
        self.settings = settings
        self.draining = draining
        self.ledger = Ledger(database, settings)
        self._rounds: dict[tuple[str, int], Prepared] = {}
        self._reported_at = -np.inf

    def run_all(self) -> None:
        """Run steps until none is waiting. Their arrays are loaded once, and let go at the end."""
        try:
            self._report()
            while not self.draining() and (claim := self.ledger.claim()):
                self._run(claim)
        finally:
            self._rounds.clear()

    def _report(self) -> None:
        if time.monotonic() - self._reported_at > REPORT_SECONDS:
            self._reported_at = time.monotonic()
            with self.database.write() as connection:
                report_consuming(connection, self.worker)

    def _run(self, claim: Claim) -> None:
        step, began = claim.step, time.monotonic()
        ids = {"scan_id": step.scan_id, "request_id": claim.scan.request_id, "step": step.kind, "shard": step.number}

        def renew() -> bool:
            self._report()
            return self.ledger.renew(claim)

        with log_context(**ids, attempt=step.attempt), suppress(LeaseLostError):
            logger.debug("A step began.")
            try:
                with Lease(renew) as lease:
                    self.ledger.mark_started(claim)
                    work = {"prepare": self._prepare, "permute": self._permute, "conclude": self._conclude}[step.kind]
                    work(claim, Execution(checkpoint=self._checkpoint(claim, lease)))
            except LeaseLostError:
                logger.info("A step stopped, as its scan has ended or its lease has passed to another worker.")
            except DrainingError:
                self.ledger.hand_back(claim)
                self.broker.hint()
            except DiskFullError as error:
                logger.warning(error.explanation)
                # A long step waits longer, so that at most half of the time goes on work that cannot be stored.
                pause = max(self.settings.retry_seconds, time.monotonic() - began)
                self._settle(self.ledger.wait_for_room, claim, pause)
            except NoConnectionError as error:
                logger.warning(error.explanation)
                self._settle(self.ledger.hand_back, claim)
            except InputError as error:
                self._settle(self.ledger.fail, claim, input_problem(error))
            except Exception as error:
                logger.exception("A step failed.")
                self._settle(self.ledger.retry, step, f"it raised {type(error).__name__}")
            else:
                logger.info("A step finished.", extra={"fields": {"seconds": round(time.monotonic() - began, 4)}})
        self._report()

    def _settle(self, record: Callable[..., None], *arguments: object) -> None:
        """Record how a step ended, however long a shortage lasts. If it were left, it would look like a crash."""
        while not self.draining():
            with suppress(ShortageError):
                record(*arguments)
                return
            time.sleep(SETTLE_SECONDS)
        record(*arguments)

    def _checkpoint(self, claim: Claim, lease: Lease) -> Callable[[], None]:
        looked_at = time.monotonic()

        def checkpoint() -> None:
            nonlocal looked_at
            lease.check()
            if self.draining():
                raise DrainingError
            # A preparation cannot be cut into shards, so far smaller scans are let through in its pauses.
            if time.monotonic() - looked_at > GIVE_WAY_SECONDS:
                with suppress(ShortageError):  # it may be over by the time this step has something to store
                    self._give_way(claim)
                looked_at = time.monotonic()

        return checkpoint

    def _give_way(self, claim: Claim) -> None:
        until = time.monotonic() + GIVE_WAY_SECONDS
        while time.monotonic() < until and (
            small := self.ledger.claim(shorter_than=claim.step.scan_seconds / GIVE_WAY_RATIO)
        ):
            self._run(small)

    def _prepare(self, claim: Claim, execution: Execution) -> None:
        self._start_round(claim, 0, prepare(self._dataset(claim), ScanOptions(**claim.scan.options), execution))

    def _permute(self, claim: Claim, execution: Execution) -> None:
        maxima = np.concatenate(list(permute(self._prepared(claim), claim.blocks, execution)))
        self.ledger.finish_shard(claim, maxima.astype("<f4").tobytes(), len(maxima))

    def _conclude(self, claim: Claim, execution: Execution) -> None:
        prepared = self._prepared(claim)
        maxima = np.frombuffer(self.ledger.maxima(claim), "<f4").reshape(prepared.options.permutations, -1)
        outcome = conclude(self._dataset(claim), prepared, maxima, execution)
        self._rounds.pop((claim.scan.id, claim.step.round), None)
        if isinstance(outcome, Prepared):
            self._start_round(claim, claim.step.round + 1, outcome)
        else:
            self.ledger.succeed(claim, outcome)

    def _start_round(self, claim: Claim, round: int, prepared: Prepared) -> None:
        seconds = block_seconds(len(prepared.ranks), prepared.windows.estimated_steps(), prepared.ranks.shape[1])
        shards = plan_shards(block_count(prepared.options.permutations), seconds, self.settings.shard_seconds)
        self.ledger.start_round(claim, round, prepared.to_bytes(), shards)
        self._keep((claim.scan.id, round), prepared)
        self.broker.hint(len(shards) - 1)

    def _dataset(self, claim: Claim) -> Dataset:
        with self.database.read() as connection:
            data = read_blob(connection, dataset_parts, claim.scan.dataset_id)
        if not data:
            raise LeaseLostError
        return Dataset.from_bytes(data)

    def _prepared(self, claim: Claim) -> Prepared:
        key = claim.scan.id, claim.step.round
        if (prepared := self._rounds.pop(key, None)) is None:
            with self.database.read() as connection:
                data = read_blob(connection, prepared_parts, claim.scan.id)
            if not data:
                raise LeaseLostError
            prepared = Prepared.from_bytes(data)
            logger.debug("A round's arrays were loaded.")
        self._keep(key, prepared)
        return prepared

    def _keep(self, key: tuple[str, int], prepared: Prepared) -> None:
        self._rounds = dict([*self._rounds.items(), (key, prepared)][-ROUNDS_KEPT:])
