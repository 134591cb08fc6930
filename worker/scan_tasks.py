"""What each kind of task computes: the engine's prepare, permute and conclude."""

import logging

import numpy as np
import sqlalchemy as sa

from cfss_engine.base.blocks import block_count
from cfss_engine.base.execution import Execution
from cfss_engine.dataset.model import Dataset
from cfss_engine.options import ScanOptions
from cfss_engine.pipeline.cost import block_seconds
from cfss_engine.pipeline.permutations import permute
from cfss_engine.pipeline.preparation import prepare
from cfss_engine.pipeline.prepared import Prepared
from cfss_engine.pipeline.recent import scan_recent
from cfss_engine.pipeline.run import end_round
from service.database.blobs import read_blob
from service.database.schema import dataset_parts, prepared_parts
from service.jobs.broker import Broker
from service.jobs.queue import LeaseLostError
from service.scans.ledger import Claim, Ledger
from service.settings import Settings
from worker.sharding import plan_shards

# A process keeps the arrays of this many rounds: those of a long scan, and of a small one that passes it.
ROUNDS_KEPT = 2
# Maxima are stored as little-endian float32, whatever the machine.
MAXIMA_TYPE = "<f4"

logger = logging.getLogger("worker.steps")


class ScanTasks:
    """Each kind of task is a method, which ends by storing its outcome in the ledger."""

    def __init__(self, ledger: Ledger, broker: Broker, settings: Settings) -> None:
        self.ledger = ledger
        self.broker = broker
        self.settings = settings
        self._kinds = {"prepare": self._prepare, "permute": self._permute, "conclude": self._conclude}
        # By scan id and round, the least recently used first. This saves loading them again for each shard.
        self._rounds: dict[tuple[str, int], Prepared] = {}

    def run(self, claim: Claim, execution: Execution) -> None:
        self._kinds[claim.step.kind](claim, execution)

    def forget_arrays(self) -> None:
        self._rounds.clear()

    def _prepare(self, claim: Claim, execution: Execution) -> None:
        options = ScanOptions(**claim.scan.options)
        if options.recent is None:
            self._start_round(claim, 0, prepare(self._dataset(claim), options, execution))
        else:  # it has no replicates, so its first task is its last
            self.ledger.succeed(claim, scan_recent(self._dataset(claim), options, execution))

    def _permute(self, claim: Claim, execution: Execution) -> None:
        maxima = np.concatenate(list(permute(self._prepared(claim), claim.blocks, execution)))
        self.ledger.finish_shard(claim, maxima.astype(MAXIMA_TYPE).tobytes(), len(maxima))

    def _conclude(self, claim: Claim, execution: Execution) -> None:
        prepared = self._prepared(claim)
        maxima = np.frombuffer(self.ledger.maxima(claim), MAXIMA_TYPE).reshape(prepared.options.permutations, -1)
        outcome = end_round(self._dataset(claim), prepared, maxima, execution)
        self._rounds.pop((claim.scan.id, claim.step.round), None)
        if isinstance(outcome, Prepared):
            self._start_round(claim, claim.step.round + 1, outcome)
        else:
            self.ledger.succeed(claim, outcome)

    def _start_round(self, claim: Claim, round: int, prepared: Prepared) -> None:
        seconds = block_seconds(
            prepared.options, len(prepared.ranked.values), prepared.windows, prepared.ranked.values.shape[1]
        )
        shards = plan_shards(block_count(prepared.options.permutations), seconds, self.settings.shard_seconds)
        self.ledger.start_round(claim, round, prepared.to_bytes(), shards)
        self._keep((claim.scan.id, round), prepared)
        self.broker.hint(len(shards) - 1)  # this process takes one shard itself

    def _dataset(self, claim: Claim) -> Dataset:
        return Dataset.from_bytes(self._read(dataset_parts, claim.scan.dataset_id))

    def _prepared(self, claim: Claim) -> Prepared:
        key = claim.scan.id, claim.step.round
        prepared = self._rounds.pop(key, None)
        if prepared is None:
            prepared = Prepared.from_bytes(self._read(prepared_parts, claim.scan.id))
            logger.debug("A round's arrays were loaded.")
        self._keep(key, prepared)
        return prepared

    def _read(self, table: sa.Table, parent_id: str) -> bytes:
        with self.ledger.database.read() as connection:
            data = read_blob(connection, table, parent_id)
        if not data:  # the scan has ended since the task was claimed
            raise LeaseLostError
        return data

    def _keep(self, key: tuple[str, int], prepared: Prepared) -> None:
        self._rounds[key] = prepared
        if len(self._rounds) > ROUNDS_KEPT:
            oldest = next(iter(self._rounds))
            del self._rounds[oldest]
