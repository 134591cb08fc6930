"""Which way each cluster differs, and by how much. It uses only the shares of time that the result shows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from cfss_engine.base.directions import UNOBSERVED, is_listed
from cfss_engine.results.models import Cluster, Direction, VariableStates, Way, WholeResult
from cfss_engine.results.sentences import percentages

AnyResult = TypeVar("AnyResult", bound=WholeResult)

# Mean levels that are closer than this are equal but for rounding.
SAME_LEVEL = 1e-9
# A smaller share of time, or a smaller statistic, is zero but for rounding.
NOTHING = 1e-9


class _Comparison(NamedTuple):
    """The share of time in some states, inside a cluster and outside it."""

    states: tuple[str, ...]
    in_words: str
    inside: float
    outside: float
    of_observed_time: bool

    @property
    def gap(self) -> float:
        return self.inside - self.outside


def with_directions(result: AnyResult) -> AnyResult:
    clusters = [cluster.model_copy(update={"direction": _direction(result, cluster)}) for cluster in result.clusters]
    return result.model_copy(update={"clusters": tuple(clusters)})


def _direction(result: WholeResult, cluster: Cluster) -> Direction | None:
    toward = result.options.toward
    if cluster.episode is not None:  # it may well be better than elsewhere, and still worse than usual
        return None
    variables = result.details.variables
    if toward is not None and cluster.statistic is not None and cluster.statistic < NOTHING:
        return None  # no window differs the way that was asked
    if isinstance(toward, tuple):
        by_variable = [(variable, _listed(result, variable, toward)) for variable in variables]
        compared = [
            _compare(result, cluster, own, states, " or ".join(states)) for own, states in by_variable if states
        ]
        return _describe(result, cluster, "more", [comparison for comparison in compared if comparison])

    tails = [_compare(result, cluster, variable, *end) for variable in variables for end in _worse_ends(variable)]
    shown = [tail for tail in tails if tail]
    if toward is not None:
        return _describe(result, cluster, toward, shown)
    if not shown or len(shown) < len(tails):
        return None
    # The shares beyond each cut of a scale add up to the mean level on it.
    difference = sum(tail.gap for tail in shown)
    if abs(difference) < SAME_LEVEL:
        return None
    return _describe(result, cluster, "worse" if difference > 0 else "better", shown)


def _prefix(result: WholeResult, variable: VariableStates) -> str:
    """What stands before a state's name in its label."""
    return f"{variable.name}: " if len(result.details.variables) > 1 else ""


def _listed(result: WholeResult, variable: VariableStates, names: Sequence[str]) -> tuple[str, ...]:
    prefix = _prefix(result, variable)
    return tuple(label for label in variable.states if is_listed(variable.name, label.removeprefix(prefix), names))


def _worse_ends(variable: VariableStates) -> Iterator[tuple[tuple[str, ...], str]]:
    """For each cut of a variable's scale, the states beyond it, and their name."""
    scale = variable.states[: variable.ordered]
    for cut in range(1, len(scale)):
        yield scale[cut:], scale[cut] if cut == len(scale) - 1 else f"{scale[cut]} or worse"


def _compare(
    result: WholeResult, cluster: Cluster, variable: VariableStates, states: tuple[str, ...], in_words: str
) -> _Comparison | None:
    """None unless the share of each of the `states` is shown.

    Unobserved time is left out, as it is from a burden. Otherwise a place would seem better for its gaps.
    """
    shares = {share.state: share for share in cluster.profile.time_shares} if cluster.profile else {}
    if not shares.keys() >= set(states):
        return None
    inside = sum(shares[state].inside or 0 for state in states)
    outside = sum(shares[state].outside or 0 for state in states)

    label = _prefix(result, variable) + UNOBSERVED
    counted_states = states if isinstance(result.options.toward, tuple) else variable.states[: variable.ordered]
    unobserved = None if label in counted_states else shares.get(label)
    if unobserved:
        observed_inside = 1 - (unobserved.inside or 0)
        observed_outside = 1 - (unobserved.outside or 0)
        if min(observed_inside, observed_outside) < NOTHING:
            return None
        inside /= observed_inside
        outside /= observed_outside
    return _Comparison(states, in_words, round(inside, 10), round(outside, 10), of_observed_time=bool(unobserved))


def _describe(result: WholeResult, cluster: Cluster, way: Way, comparisons: list[_Comparison]) -> Direction:
    """By the comparison whose gap is widest in the direction found."""
    is_directed = result.options.toward is not None
    is_adjusted = is_directed and bool(result.options.strata)
    is_by_jumps = is_directed and cluster.view == "transitions"
    if is_by_jumps:
        opening = (
            "The listed states are entered more often there" if way == "more" else f"It gets {way} more often there"
        )
    else:
        opening = "The listed states take more time there" if way == "more" else f"It is {way} there"
    if is_adjusted:
        opening += " than its strata would lead one to expect"
    if not comparisons:
        return Direction(way=way, states=(), inside=None, outside=None, sentence=f"{opening}.")

    sign = -1 if way == "better" else 1
    widest = max(comparisons, key=lambda comparison: sign * comparison.gap)
    # The test may have compared something else than these shares, which must not then pass for its evidence.
    if is_by_jumps:
        link = ". Its shares of time:"
    elif is_adjusted:
        link = ". Unadjusted:"
    elif sign * widest.gap <= 0:
        link = " by the ranks that were tested, though not by the plain shares:"
    else:
        link = ":"
    inside, outside = percentages(widest.inside, widest.outside)
    time = "observed time" if widest.of_observed_time else "time"
    sentence = f"{opening}{link} {widest.in_words} {inside} of the {time}, against {outside} elsewhere."
    return Direction(way=way, states=widest.states, inside=widest.inside, outside=widest.outside, sentence=sentence)
