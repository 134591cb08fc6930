"""The paper's null model: individuals are exchangeable, so a replicate deals them out to the sites afresh."""

from functools import cached_property

import numpy as np

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.base.blocks import BLOCK, block_stream
from cfss_engine.base.execution import Execution, slices
from cfss_engine.nulls.model import NullModel

DRAWS_BETWEEN_CHECKPOINTS = 4_000_000
# What one permutation costs for each individual: a draw, and an addition for each component.
SECONDS_PER_DRAW = 5e-9
SECONDS_PER_ADDITION = 0.6e-9


class Permutation(NullModel):
    """Each site keeps its number of individuals, and each individual stays in its stratum."""

    @staticmethod
    def block_seconds(individuals: int, sites: int, components: int) -> float:
        return BLOCK * individuals * (SECONDS_PER_DRAW + SECONDS_PER_ADDITION * components)

    def draw(self, block: int, sums: Floats, execution: Execution) -> None:
        generator = np.random.Generator(block_stream(self.seed, block))
        for lanes in slices(BLOCK, DRAWS_BETWEEN_CHECKPOINTS // len(self.ranked.values)):
            execution.checkpoint()
            self._shuffle(generator, self._single_precision, sums, lanes)

    def replay(self, block: int, lanes: Ints, execution: Execution) -> list[Floats]:
        individuals, components = self.ranked.values.shape
        stream = block_stream(self.seed, block)
        generator = np.random.Generator(stream)
        upcoming = 0
        replayed: list[Floats] = []
        for lane in lanes.tolist():
            execution.checkpoint()
            # A permutation takes exactly one draw an individual, so those in between can be skipped.
            stream.advance((lane - upcoming) * individuals)
            upcoming = lane + 1
            sums = np.empty((len(self.sites), components, 1))
            self._shuffle(generator, self.ranked.values, sums, slice(0, 1))
            replayed.append(sums[:, :, 0])
        return replayed

    def longest_sums(self, view: int) -> Floats:
        ranks = self.ranked.values[:, self.ranked.columns_of(view)]
        lengths = np.sqrt(np.einsum("ij,ij->i", ranks, ranks))
        return np.cumsum(np.sort(lengths)[::-1])

    @cached_property
    def _single_precision(self) -> Floats:
        return self.ranked.values.astype(np.float32)

    def _shuffle(self, generator: np.random.Generator, ranks: Floats, sums: Floats, lanes: slice) -> None:
        from cfss_engine.kernels.shuffle import sum_permuted  # the API costs a scan without loading Numba

        sum_permuted(generator, ranks, self.ranked.site_of, self.ranked.strata, sums, lanes.start, lanes.stop)


NULL_MODEL = Permutation
