"""Which way each cluster differs, and by how much. It uses only the shares of time that the result shows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from cfss_engine.base.directions import is_listed
from cfss_engine.results.models import Cluster, Direction, VariableStates, Way, WholeResult
from cfss_engine.results.sentences import percentages

AnyResult = TypeVar("AnyResult", bound=WholeResult)

# Mean levels that are closer than this are equal but for rounding.
SAME_LEVEL = 1e-9


class _Comparison(NamedTuple):
    """The share of time in some states, inside a cluster and outside it."""

    states: tuple[str, ...]
    in_words: str
    inside: float
    outside: float

    @property
    def gap(self) -> float:
        return self.inside - self.outside


def with_directions(result: AnyResult) -> AnyResult:
    clusters = [cluster.model_copy(update={"direction": _direction(result, cluster)}) for cluster in result.clusters]
    return result.model_copy(update={"clusters": tuple(clusters)})


def _direction(result: WholeResult, cluster: Cluster) -> Direction | None:
    toward = result.options.toward
    variables = result.details.variables
    adjusted = bool(toward and result.options.strata)
    if isinstance(toward, tuple):
        by_variable = [_listed(variable, toward, qualified=len(variables) > 1) for variable in variables]
        compared = [_compare(cluster, states, " or ".join(states)) for states in by_variable if states]
        return _describe("more", [comparison for comparison in compared if comparison], adjusted=adjusted)

    tails = [_compare(cluster, states, words) for variable in variables for states, words in _worse_ends(variable)]
    shown = [tail for tail in tails if tail]
    if toward is not None:
        return _describe(toward, shown, adjusted=adjusted)
    if not shown or len(shown) < len(tails):
        return None
    # The shares beyond each cut of a scale add up to the mean level on it.
    difference = sum(tail.gap for tail in shown)
    if abs(difference) < SAME_LEVEL:
        return None
    return _describe("worse" if difference > 0 else "better", shown, adjusted=False)


def _listed(variable: VariableStates, names: Sequence[str], *, qualified: bool) -> tuple[str, ...]:
    prefix = f"{variable.name}: " if qualified else ""
    return tuple(label for label in variable.states if is_listed(variable.name, label.removeprefix(prefix), names))


def _worse_ends(variable: VariableStates) -> Iterator[tuple[tuple[str, ...], str]]:
    """For each cut of a variable's scale, the states beyond it, and their name."""
    scale = variable.states[: variable.ordered]
    for cut in range(1, len(scale)):
        yield scale[cut:], scale[cut] if cut == len(scale) - 1 else f"{scale[cut]} or worse"


def _compare(cluster: Cluster, states: tuple[str, ...], in_words: str) -> _Comparison | None:
    """None unless the share of each of the `states` is shown."""
    shares = [share for share in cluster.profile.time_shares if share.state in states] if cluster.profile else []
    if len(shares) < len(states):
        return None
    inside = sum(share.inside or 0 for share in shares)
    outside = sum(share.outside or 0 for share in shares)
    return _Comparison(states, in_words, round(inside, 10), round(outside, 10))


def _describe(way: Way, comparisons: list[_Comparison], *, adjusted: bool) -> Direction:
    """By the comparison whose gap is widest in the direction found."""
    opening = "The listed states take more time there" if way == "more" else f"It is {way} there"
    if adjusted:
        opening += " than its strata would lead one to expect"
    if not comparisons:
        return Direction(way=way, states=(), inside=None, outside=None, sentence=f"{opening}.")
    widest = max(comparisons, key=lambda comparison: -comparison.gap if way == "better" else comparison.gap)
    inside, outside = percentages(widest.inside, widest.outside)
    sentence = f"{opening}: {widest.in_words} {inside} of the time, against {outside} elsewhere."
    return Direction(way=way, states=widest.states, inside=widest.inside, outside=widest.outside, sentence=sentence)
