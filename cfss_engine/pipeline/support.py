"""How sure a cluster's border is: for each site, the weighted share of the rival windows that hold it."""

from collections.abc import Sequence

import numpy as np

from cfss_engine.base.arrays import Floats
from cfss_engine.base.execution import Execution
from cfss_engine.kernels.support import weigh_sites
from cfss_engine.pipeline.prepared import Prepared
from cfss_engine.results.models import Cluster

DECIMALS = 4


def site_support(prepared: Prepared, clusters: Sequence[Cluster], execution: Execution) -> dict[str, float]:
    """Each site's highest support for any of one round's `clusters`, which come best first. Zeros are left out.

    A cluster's rivals are the windows that overlap it, and that hold no site of a cluster before it.
    """
    sums = dict(zip(prepared.ranked.views, prepared.ranked.by_view(prepared.ranked.site_sums()), strict=True))
    members = np.array([np.isin(prepared.sites.ids, cluster.sites) for cluster in clusters])
    taken = members.cumsum(axis=0) > members

    def weigh(part: int) -> tuple[Floats, Floats]:
        walks = prepared.windows.walks(part)
        common = (*walks.kernel_arguments, prepared.sites.counts)
        weighed = [
            weigh_sites(*common, sums[cluster.view], prepared.one_sided, own, earlier, cluster.statistic or 0.0)
            for cluster, own, earlier in zip(clusters, members, taken, strict=True)
        ]
        return np.array([held for held, _ in weighed]), np.array([total for _, total in weighed])

    held = np.zeros(members.shape)
    totals = np.zeros(len(clusters))
    for part_held, part_totals in execution.map(weigh, prepared.windows.parts):
        held += part_held
        totals += part_totals
    support = (held / totals[:, None]).max(axis=0).round(DECIMALS)
    return {prepared.sites.ids[site]: float(support[site]) for site in np.flatnonzero(support)}
