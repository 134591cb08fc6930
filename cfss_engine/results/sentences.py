"""A cluster's largest differences, put into one sentence."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from cfss_engine.base.arrays import Floats
from cfss_engine.base.text import counted
from cfss_engine.dataset.summary import Period
from cfss_engine.options import Toward
from cfss_engine.results.models import Contrast, NumericContrast, ResultDocument, StateContrast, StateCurve

# The difference in jumps, as a share of the smaller figure, that is worth a mention.
NOTABLE_JUMPS = 0.2
# Timing is mentioned where one part of the period differs this many times more than the whole.
NOTABLE_TIMING = 3
PARTS_OF_PERIOD = 6
LEAST_TIMING_GAP = 0.01
# Jumps come first where their relative difference is this many times the largest difference in shares.
LEADING_JUMPS = 5


def describe(
    shares: Sequence[StateContrast],
    jumps: Contrast,
    curves: Sequence[StateCurve],
    edges: Floats,
    means: Sequence[NumericContrast],
    period: Period,
) -> str:
    """One sentence on the state that the cluster gains most, its timing, its jumps and its numeric means."""
    clauses = []
    largest = 0.0
    if shares:
        # The state gained, rather than the one lost, says what is happening there.
        gained = max(shares, key=_gap)
        largest = max(abs(_gap(share)) for share in shares)
        inside, outside = percentages(gained.inside or 0, gained.outside or 0)
        if inside != outside:
            clauses.append(f"spends {inside} of the time in {gained.state}, against {outside} elsewhere")
    if (timing := _timing(curves, edges, period, NOTABLE_TIMING * largest)) is not None:
        clauses.append(timing)
    if abs(_gap(jumps)) > NOTABLE_JUMPS * min(jumps.inside or 0, jumps.outside or 0):
        clause = f"changes state {jumps.inside:,.1f} times for each individual, against {jumps.outside:,.1f} elsewhere"
        ratio = abs(_gap(jumps)) / max(jumps.inside or 0, jumps.outside or 0)
        clauses.insert(0 if ratio > LEADING_JUMPS * largest else len(clauses), clause)
    clauses += [f"has a mean {m.name} of {m.inside:,.4g}, against {m.outside:,.4g} elsewhere" for m in means]
    if not clauses:
        return "No difference that can be shown stands out. This is descriptive, not a test."
    return f"The cluster {'; it '.join(clauses)}. This is descriptive, not a test."


def percentages(first: float, second: float) -> tuple[str, str]:
    """Whole percentages, unless the two shares are small or close."""
    gap = abs(first - second)
    if gap >= 0.02:
        digits = 0
    elif gap >= 0.002:
        digits = 1
    else:
        digits = 2
    return f"{first:.{digits}%}", f"{second:.{digits}%}"


def _gap(contrast: Contrast) -> float:
    return (contrast.inside or 0) - (contrast.outside or 0)


def _timing(curves: Sequence[StateCurve], edges: Floats, period: Period, at_least: float) -> str | None:
    """A clause on the part of the period where a state's share differs most, if by more than `at_least`."""
    parts = np.array_split(np.arange(len(edges) - 1), min(PARTS_OF_PERIOD, len(edges) - 1))
    options = [
        (float(np.mean(np.take(curve.inside, part))), float(np.mean(np.take(curve.outside, part))), curve.state, part)
        for curve in curves
        for part in parts
    ]
    if not options:
        return None
    inside, outside, state, part = max(options, key=lambda option: option[0] - option[1])
    if inside - outside <= max(at_least, LEAST_TIMING_GAP):
        return None
    start = _moment(period, edges[part[0]])
    end = _moment(period, edges[part[-1] + 1])
    here, elsewhere = percentages(inside, outside)
    return f"is in {state} {here} of the time between {start} and {end}, against {elsewhere} elsewhere"


def _moment(period: Period, elapsed: float) -> str:
    if not isinstance(period.start, str):
        return f"{'day' if period.unit else 'time'} {period.start + elapsed:,.4g}"
    moment = datetime.fromisoformat(period.start) + timedelta(days=elapsed)
    return f"{moment:%Y-%m-%d}" if period.duration > 7 else f"{moment:%Y-%m-%d %H:%M}"


def headline(result: ResultDocument) -> str:
    first = result.clusters[0]
    significant = sum(cluster.significant for cluster in result.clusters)
    by_jumps = first.significant and first.view == "transitions"
    where = _where(result.options.toward, by_jumps=by_jumps, lately=result.options.recent is not None)
    if not significant:
        return f"No significant cluster was found{where} (smallest p = {first.p_value:.3g})."
    size = counted(len(first.sites), "site")
    finding = f"A significant cluster of {size} was found{where} (p = {first.p_value:.3g})"
    return finding + (f", and {counted(significant - 1, 'secondary cluster')}." if significant > 1 else ".")


def _where(toward: Toward | None, *, by_jumps: bool, lately: bool) -> str:
    if toward is None:
        return ""
    if isinstance(toward, str):
        if lately:
            return f" where it has lately become {toward}"
        return f" where it gets {toward} more often" if by_jumps else f" where it is {toward}"
    states = " or ".join(toward)
    if lately:
        return f" with a recent rise in {states}"
    return f" with more {'moves into' if by_jumps else 'time in'} {states}"


def question(result: ResultDocument) -> str:
    """What the scan asked, in plain words."""
    toward = result.options.toward
    if result.options.recent is not None:
        change = (
            f"has it lately become {toward}"
            if isinstance(toward, str)
            else f"has {' or '.join(toward or ())} lately risen"
        )
        return f"Where {change}, against what is usual there and what is happening elsewhere?"
    if toward is None:
        asked = "Where is it different"
    elif isinstance(toward, str):
        asked = f"Where is it {toward}"
    else:
        asked = f"Where is more time spent in {' or '.join(toward)}"
    if result.options.null_model == "spatial":
        return f"{asked}, by more than places usually differ?"
    return f"{asked}, if places are otherwise all alike?"


def background_sentence(result: ResultDocument) -> str | None:
    background = result.background
    if background is None or background.range is None:
        return None
    unit = " km" if result.data.coordinates == "lon/lat" else ""
    distance = f"{float(f'{background.range:.2g}'):,.12g}{unit}"
    return f"{background.share:.0%} of the variation between sites is background, with a range of about {distance}."


def recurrence_sentence(interval: float, step: str) -> str:
    if round(interval) <= 1:
        return f"A signal this strong shows somewhere nearly every {step}."
    return f"A signal this strong shows somewhere on about one {step} in {interval:,.0f}."


def how_tested(result: ResultDocument) -> str:
    options = result.options
    if options.recent is not None:
        return f"the last {counted(options.recent, 'step')} or fewer against the whole period"
    return f"{counted(options.permutations, 'permutation')}, seed {options.seed}"


def site_list(sites: Sequence[str], most: int) -> str:
    return ", ".join(sites[:most]) + (f" and {len(sites) - most:,} more" if len(sites) > most else "")
