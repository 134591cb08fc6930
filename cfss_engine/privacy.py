"""What `suppress_below` hides, so that no count from 1 to threshold − 1 is shown or follows by subtraction."""

from collections.abc import Sequence

import numpy as np

from cfss_engine.arrays import Floats, Ints
from cfss_engine.dataset import Variable
from cfss_engine.results import Cluster
from cfss_engine.sites import Sites
from cfss_engine.summary import DatasetSummary
from cfss_engine.tallies import Spells


def any_small(counts: Ints | Sequence[int], threshold: int) -> bool:
    return bool(np.any((np.asarray(counts) > 0) & (np.asarray(counts) < threshold)))


def hidden_states(
    spells: Spells, group_of: Ints, edges: Floats, threshold: int, already: Sequence[int] = ()
) -> list[int]:
    """The states whose shares may not be shown for these groups and intervals.

    Shares add up to one, so the hidden states must not be a single one, nor be rare when taken together.
    """
    if threshold <= 1:
        return []
    visitors = [spells.visitors(group_of, edges, [state]) for state in range(spells.states)]
    hidden = [s for s in range(spells.states) if s in already or any_small(visitors[s], threshold)]
    for state in np.argsort([counts.sum() for counts in visitors], kind="stable").tolist():
        if len(hidden) != 1 and not any_small(spells.visitors(group_of, edges, hidden), threshold):
            break
        if state not in hidden:
            hidden.append(state)
    return hidden


def suppress_summary(summary: DatasetSummary, variables: Sequence[Variable], threshold: int) -> DatasetSummary:
    if threshold <= 1:
        return summary
    everyone, whole = np.zeros(summary.individuals, np.int64), np.array([0, summary.period.duration])
    hidden = {
        variable.label(state, qualified=len(variables) > 1)
        for variable in variables
        for state in hidden_states(Spells.of(variable, summary.period.duration), everyone, whole, threshold)
    }
    return summary.model_copy(
        update={
            "rows": None,
            "distinct_trajectories": None,
            "states": tuple(s.model_copy(update={"share": None}) if s.state in hidden else s for s in summary.states),
            # A row can be a person, and two counts that both look large can differ by a few.
            "adjustments": tuple(
                a.model_copy(update={"count": None if (a.count or 0) < threshold else a.count, "sites": ()})
                for a in summary.adjustments
            ),
        }
    )


def suppress_clusters(clusters: Sequence[Cluster], sites: Sites, threshold: int) -> list[Cluster]:
    """Drop last clusters that would leave a small remainder, and hide counts that would give sites' away."""
    shown = list(clusters)
    if threshold <= 1:
        return shown

    def remainder() -> int:
        return sites.individuals - sum(cluster.individuals or 0 for cluster in shown)

    while len(shown) > 1 and any_small([remainder()], threshold):
        shown.pop()
    # As many individuals as sites means one at each.
    other_sites = len(sites) - sum(len(cluster.sites) for cluster in shown)
    if 0 < other_sites == remainder() or any(len(cluster.sites) == cluster.individuals for cluster in shown):
        return [cluster.model_copy(update={"individuals": None}) for cluster in shown]
    return shown
