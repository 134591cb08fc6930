"""What changed between two runs' significant clusters."""

from collections.abc import Mapping, Sequence
from itertools import product

from service.schedules.models import Change, ClusterChange

Clusters = Mapping[int, Sequence[str]]


def compare(before: Clusters, after: Clusters, previous_run_id: str | None, unchanged_overlap: float) -> Change:
    """Clusters are sites by rank. Those that share sites are paired, the largest overlap first."""
    overlaps = {
        (old, new): len(set(before[old]) & set(after[new])) / len({*before[old], *after[new]})
        for old, new in product(before, after)
    }
    origin: dict[int, int] = {}
    for old, new in sorted(overlaps, key=lambda pair: (-overlaps[pair], pair)):
        if overlaps[old, new] and new not in origin and old not in origin.values():
            origin[new] = old

    def change(old: int | None, new: int | None) -> ClusterChange:
        was, now = set(before.get(old or 0, ())), set(after.get(new or 0, ()))
        return ClusterChange(
            status="new" if old is None else "gone" if new is None else "persists",
            rank=new,
            previous_rank=old,
            sites=tuple(sorted(now or was)),
            overlap=overlaps.get((old or 0, new or 0)),
            joined=tuple(sorted(now - was)) if was else (),
            left=tuple(sorted(was - now)) if now else (),
        )

    clusters = [change(origin.get(new), new) for new in sorted(after)]
    clusters += [change(old, None) for old in sorted(before) if old not in origin.values()]
    changed = any(cluster.overlap is None or cluster.overlap < unchanged_overlap for cluster in clusters)
    return Change(changed=changed, previous_run_id=previous_run_id, clusters=tuple(clusters))
