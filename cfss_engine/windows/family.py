"""The windows of a scan. A new shape is one module that fits `walks.Shape`, and one entry in `SHAPES`."""

from collections.abc import Callable

import numpy as np

from cfss_engine.base.execution import SERIAL, Execution
from cfss_engine.dataset.sites import Sites
from cfss_engine.options import ScanOptions
from cfss_engine.windows.shapes.circular import Circular
from cfss_engine.windows.shapes.elliptic import Elliptic
from cfss_engine.windows.shapes.flexible import Flexible
from cfss_engine.windows.walks import Limits, Shape, Walks

SHAPES: dict[str, Callable[[Sites, Limits, ScanOptions], Shape]] = {
    "circular": Circular,
    "elliptic": Elliptic,
    "flexible": Flexible,
}
CACHE_BYTES = 512 * 2**20


class Windows:
    """Keeps the parts that fit in `CACHE_BYTES`, and builds the others again on each use."""

    def __init__(self, sites: Sites, options: ScanOptions) -> None:
        # The allowance keeps a product such as 0.29 × 100 from rounding down to 28.
        largest = int(options.max_share * sites.individuals + 1e-9)
        largest = min(largest, sites.individuals - max(options.suppress_below or 0, 1))
        self.limits = Limits(options.min_individuals or 1, largest, options.max_radius)
        self.shape = SHAPES[options.windows](sites, self.limits, options)
        self.parts = range(self.shape.parts)
        self._kept: dict[int, Walks] = {}
        self._kept_bytes = 0

    def walks(self, part: int) -> Walks:
        if (walks := self._kept.get(part)) is None:
            walks = self.shape.walks(part)
            if self._kept_bytes < CACHE_BYTES:
                self._kept[part] = walks
                self._kept_bytes += walks.nbytes
        return walks

    def any(self, execution: Execution = SERIAL) -> bool:
        for part in self.parts:
            execution.checkpoint()
            if self.walks(part).closes.any():
                return True
        return False

    def estimated_steps(self) -> float:
        """The additions that one permutation takes, from a few parts."""
        sample = np.unique(np.linspace(0, len(self.parts) - 1, 4).astype(int))
        return len(self.parts) * float(np.mean([len(self.walks(int(part)).sites) for part in sample]))
