"""What passes between the stages of a scan, possibly from one machine to another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfss_engine.base.arrays import Arrays
from cfss_engine.base.documents import Document
from cfss_engine.base.packing import pack, unpack
from cfss_engine.dataset.sites import Sites
from cfss_engine.nulls.model import Background, NullModel, null_models_for
from cfss_engine.options import ScanOptions
from cfss_engine.results.models import (
    Cluster,
    EncodingFunctions,
    EncodingSummary,
    EpisodeSeries,
    NullDistribution,
    RankSummary,
)
from cfss_engine.scores.ranked import Ranked
from cfss_engine.windows.family import Windows

# Format 1 has no fitted arrays. The number also stands for the form of the round's shards: little-endian float32.
FORMAT = 2
_FITTED = "fitted_"


class Findings(Document):
    """What is known so far. With `secondary=sequential`, later rounds add only clusters, support and warnings."""

    options: ScanOptions
    encoding: EncodingSummary
    encoding_functions: EncodingFunctions
    ranks: RankSummary
    warnings: tuple[str, ...]
    clusters: tuple[Cluster, ...] = ()
    permutation_maxima: tuple[NullDistribution, ...] = ()
    background: Background | None = None
    episode_series: tuple[EpisodeSeries, ...] | None = None
    support: dict[str, float] = {}  # noqa: RUF012 (Pydantic copies it)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A round that is ready for its replicates. `fitted` is what its null model has worked out from the data."""

    findings: Findings
    sites: Sites
    ranked: Ranked
    fitted: Arrays

    @property
    def options(self) -> ScanOptions:
        return self.findings.options

    @cached_property
    def windows(self) -> Windows:
        """Built where they are used, since building them is quicker than storing and loading them."""
        return Windows(self.sites, self.options)

    @cached_property
    def null_models(self) -> list[NullModel]:
        """The chosen model comes first."""
        seed = self.options.seed or 0
        return [model(self.ranked, self.sites, seed, self.fitted) for model in null_models_for(self.options.null_model)]

    @property
    def one_sided(self) -> bool:
        """Whether only windows with a positive sum count. Each view then has one component."""
        return self.options.toward is not None

    def to_bytes(self) -> bytes:
        header = {"findings": self.findings.model_dump(mode="json"), "views": self.ranked.views}
        arrays = {
            "sites": np.frombuffer(self.sites.to_bytes(), np.uint8),
            "ranks": self.ranked.values,
            "site_of": self.ranked.site_of,
            "strata": self.ranked.strata,
            **{_FITTED + name: array for name, array in self.fitted.items()},
        }
        return pack(header, arrays, format=FORMAT)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Prepared":
        header, arrays = unpack(data, newest_format=FORMAT)
        return cls(
            Findings.model_validate(header["findings"]),
            Sites.from_bytes(arrays["sites"].tobytes()),
            Ranked(header["views"], arrays["ranks"], arrays["site_of"], arrays["strata"]),
            {name.removeprefix(_FITTED): array for name, array in arrays.items() if name.startswith(_FITTED)},
        )
