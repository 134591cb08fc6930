"""What `suppress_below` hides, so that no count from 1 to threshold − 1 is shown or follows by subtraction."""

from collections.abc import Sequence

import numpy as np

from cfss_engine.arrays import Floats, Ints
from cfss_engine.dataset import Variable
from cfss_engine.results import Cluster
from cfss_engine.sites import Sites
from cfss_engine.summary import Adjustment, DatasetSummary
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

    def exposes(states: list[int]) -> bool:
        counts = [spells.visitors(group_of, edges, states)]
        if len(edges) > 2:  # a curve's steps show how many came or went
            counts += spells.movers(group_of, edges, states)
        return any(any_small(count, threshold) for count in counts)

    hidden = [state for state in range(spells.states) if state in already or exposes([state])]
    for state in np.argsort(
        np.bincount(spells.state, spells.end - spells.start, spells.states), kind="stable"
    ).tolist():
        if len(hidden) != 1 and not exposes(hidden):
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
            "adjustments": tuple(_suppressed(note, summary.individuals, threshold) for note in summary.adjustments),
        }
    )


def _suppressed(note: Adjustment, individuals: int, threshold: int) -> Adjustment:
    """A row can be a person, so any small count goes; and so does one that leaves out only a few people."""
    count = note.count or 0
    hidden = count < threshold or any_small([individuals - count], threshold)
    return note.model_copy(update={"count": None if hidden else count, "sites": ()})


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


def privacy_warnings(sites: Sites, threshold: int) -> list[str]:
    if threshold <= 1 or sites.individuals >= 2 * len(sites):
        return []
    return ["The sites are very fine, and their ids and positions are shown. Use larger areas before publishing."]
