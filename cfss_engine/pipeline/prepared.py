"""What passes between the steps of a scan, possibly from one machine to another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfss_engine.base.arrays import Floats, Ints, pack, unpack
from cfss_engine.base.documents import Document
from cfss_engine.dataset.sites import Sites
from cfss_engine.options import ScanOptions
from cfss_engine.results.models import Cluster, EncodingFunctions, EncodingSummary, NullDistribution, RankSummary, View
from cfss_engine.windows.family import Windows


class Findings(Document):
    """What is known so far. With `secondary=sequential`, later rounds add only clusters and warnings."""

    options: ScanOptions
    encoding: EncodingSummary
    encoding_functions: EncodingFunctions
    ranks: RankSummary
    warnings: tuple[str, ...]
    clusters: tuple[Cluster, ...] = ()
    permutation_maxima: tuple[NullDistribution, ...] = ()


@dataclass(frozen=True, eq=False)
class Prepared:
    """A round that is ready for its permutations.

    `ranks` (n, ΣM) holds the `views` side by side, each as wide as its entry says and scaled so that
    Σ‖R‖² = M·n. Individuals are sorted by stratum, and stratum s is the rows `strata[s]:strata[s + 1]`.
    """

    findings: Findings
    sites: Sites
    views: dict[View, int]
    ranks: Floats
    site_of: Ints
    strata: Ints

    @property
    def options(self) -> ScanOptions:
        return self.findings.options

    @cached_property
    def windows(self) -> Windows:
        return Windows(self.sites, self.options)

    @cached_property
    def single_ranks(self) -> Floats:
        return self.ranks.astype(np.float32)

    def columns_of(self, view: int) -> slice:
        widths = list(self.views.values())
        return slice(sum(widths[:view]), sum(widths[: view + 1]))

    def by_view(self, sums: Floats) -> list[Floats]:
        """Split site sums (K, ΣM, …) into one contiguous array a view."""
        return [np.ascontiguousarray(sums[:, self.columns_of(view)]) for view in range(len(self.views))]

    def to_bytes(self) -> bytes:
        header = {"findings": self.findings.model_dump(mode="json"), "views": self.views}
        sites = np.frombuffer(self.sites.to_bytes(), np.uint8)
        return pack(header, {"sites": sites, "ranks": self.ranks, "site_of": self.site_of, "strata": self.strata})

    @classmethod
    def from_bytes(cls, data: bytes) -> "Prepared":
        header, arrays = unpack(data)
        sites = Sites.from_bytes(arrays.pop("sites").tobytes())
        return cls(Findings.model_validate(header["findings"]), sites, header["views"], **arrays)
