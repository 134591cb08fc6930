"""The best windows of the observed data, and their p-values (method page, sections 4 and 5)."""

from dataclasses import dataclass

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.execution import Execution
from cfss_engine.kernels.sweep import TIE_TOLERANCE, best_windows
from cfss_engine.pipeline.prepared import Prepared
from cfss_engine.pipeline.ties import Maxima
from cfss_engine.results.models import Cluster, NullDistribution
from cfss_engine.windows.shape import Window

# Keeps a view whose maxima are all equal from being divided by zero.
LEAST_SPREAD = 1e-3


@dataclass(frozen=True, eq=False)
class _Candidate:
    """The best window of one part under one view."""

    part: int
    view: int
    statistic: float
    members: Ints
    window: Window

    @property
    def preference(self) -> tuple[int, float, str]:
        """Of windows with equal statistics, the first by this key is reported."""
        return self.view, float(f"{self.window.radius:.9g}"), self.window.centre


def find_clusters(
    prepared: Prepared, maxima: Floats, most: int, execution: Execution
) -> tuple[list[Cluster], tuple[NullDistribution, ...]]:
    """Up to `most` disjoint clusters, best first, given the replicates' `maxima`, as `permute` lays them out."""
    search = _Search(prepared, execution)
    views = list(prepared.ranked.views)
    observed = np.array([max(c.statistic for c in search.candidates if c.view == v) for v in range(len(views))])
    by_model = np.split(maxima, len(prepared.null_models), axis=1)
    # Views are compared on the scale of their own P + 1 maxima, which treats the observed data as any other.
    pooled = np.vstack([observed, by_model[0]])
    mean = pooled.mean(axis=0)
    spread = np.maximum(pooled.std(axis=0), LEAST_SPREAD)

    references = [Maxima(prepared, *pair, execution) for pair in zip(prepared.null_models, by_model, strict=True)]
    deciding = references[0]

    clusters: list[Cluster] = []
    while len(clusters) < most and (best := search.take_best(mean, spread)):
        if prepared.one_sided and clusters and best.statistic < TIE_TOLERANCE:
            break  # no window that is left differs the right way
        # For each view, the statistic that stands as high in it as this cluster does in its own.
        bars = mean + spread * (best.statistic - mean[best.view]) / spread[best.view]
        individuals = int(prepared.sites.counts[best.members].sum())
        reaching = [reference.count_reaching(bars, individuals) for reference in references]
        p_value = (1 + max(reaching)) / (len(maxima) + 1)
        if not clusters:  # the result shows the replicates behind the first p-value
            deciding = references[int(np.argmax(reaching))]
        clusters.append(
            Cluster(
                rank=len(clusters) + 1,
                sites=tuple(prepared.sites.ids[site] for site in np.sort(best.members)),
                individuals=individuals,
                statistic=best.statistic,
                p_value=p_value,
                significant=p_value < prepared.options.alpha,
                window=best.window,
                view=views[best.view],
            )
        )
    return clusters, tuple(
        NullDistribution(view=view, observed=statistic, maxima=column)
        for view, statistic, column in zip(views, observed.tolist(), deciding.values.T.round(6).tolist(), strict=True)
    )


class _Search:
    """Keeps each part's best window, and sweeps a part again only when that window is wanted but overlaps."""

    def __init__(self, prepared: Prepared, execution: Execution) -> None:
        self.prepared = prepared
        self.execution = execution
        self.sums = prepared.ranked.by_view(prepared.ranked.site_sums())
        self.taken: Flags = np.zeros(len(prepared.sites), bool)
        self.candidates = self._sweep([(p, v) for p in prepared.windows.parts for v in range(len(self.sums))])

    def take_best(self, mean: Floats, spread: Floats) -> _Candidate | None:
        """The best window that shares no site with those taken before. Its sites are then taken too."""
        while self.candidates:
            views = [candidate.view for candidate in self.candidates]
            statistics = np.array([candidate.statistic for candidate in self.candidates])
            standing = (statistics - mean[views]) / spread[views]
            # Windows that differ by rounding alone are all leaders, and `preference` chooses among them.
            slack = TIE_TOLERANCE * np.maximum(statistics, 1) / spread[views]
            leaders = [self.candidates[i] for i in np.flatnonzero(standing + slack >= standing.max())]
            overlapping = [leader for leader in leaders if self.taken[leader.members].any()]
            if not overlapping:
                best = min(leaders, key=lambda leader: leader.preference)
                self.taken[best.members] = True
                return best
            self.candidates = [candidate for candidate in self.candidates if candidate not in overlapping]
            self.candidates += self._sweep([(stale.part, stale.view) for stale in overlapping])
        return None

    def _sweep(self, wanted: list[tuple[int, int]]) -> list[_Candidate]:
        return [found for found in self.execution.map(lambda pair: self._best(*pair), wanted) if found]

    def _best(self, part: int, view: int) -> _Candidate | None:
        """None if every window of the part holds a taken site."""
        windows = self.prepared.windows
        walks = windows.walks(part)
        statistics, moves = best_windows(
            *walks.kernel_arguments, self.prepared.sites.counts, self.sums[view], self.prepared.one_sided, self.taken
        )
        top = float(statistics.max())
        if top < 0:
            return None
        tied = []
        for walk in np.flatnonzero(statistics >= top - TIE_TOLERANCE * max(top, 1)).tolist():
            members = walks.members(walk, moves[walk])
            window = windows.shape.describe(part, walks.centres[walk], members)
            tied.append(_Candidate(part, view, float(statistics[walk]), members, window))
        return min(tied, key=lambda candidate: candidate.preference)
