"""The options and limits of one reading, and its record of what was done to the data."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from cfss_engine.dataset.summary import Adjustment
from cfss_engine.options import ReadingOptions
from cfss_engine.privacy.summaries import is_private


@dataclass(frozen=True)
class ReadingLimits:
    decompressed_bytes: int = 2**36
    compression_ratio: int = 10**6
    json_depth: int = 64
    states: int = 1000

    @property
    def cells(self) -> int:
        """For formats in which a cell can take no room at all."""
        return self.decompressed_bytes // 16


@dataclass
class Context:
    options: ReadingOptions
    limits: ReadingLimits
    adjustments: dict[tuple[str, str, str], Adjustment] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    bands: dict[str, str] = field(default_factory=dict)
    observed: tuple[float, float] = (0, np.inf)

    @property
    def private(self) -> bool:
        """Whether an error must keep to itself what it has seen of the individuals."""
        return is_private(self.options.suppress_below)

    def note(
        self,
        action: Literal["dropped", "filled", "merged", "shortened"],
        affected: Any,
        unit: str,
        reason: str,
        sites: tuple[str, ...] = (),
    ) -> None:
        """Record an adjustment, unless nothing is `affected` (a count, or flags). Like ones add up."""
        if count := int(np.sum(affected)):
            if earlier := self.adjustments.get((action, unit, reason)):
                count, sites = count + (earlier.count or 0), earlier.sites + sites
            adjustment = Adjustment(action=action, count=count, unit=unit, reason=reason, sites=sites)
            self.adjustments[action, unit, reason] = adjustment

    def narrow_observed(self, first: float, last: float) -> None:
        self.observed = max(self.observed[0], float(first)), min(self.observed[1], float(last))

    def caution(self, text: str) -> None:
        if text not in self.cautions:
            self.cautions.append(text)

    def default(self, **values: Any) -> None:
        """Set the options that the user left open, so that the summary shows what was applied."""
        unset = {name: value for name, value in values.items() if getattr(self.options, name) in (None, ())}
        self.options = self.options.model_copy(update=unset)
