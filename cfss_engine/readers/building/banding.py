"""From numeric readings to banded trajectories: steps, duplicates, coverage and gaps."""

from dataclasses import dataclass

import numpy as np

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Flags, Floats, Ints, run_ends, run_starts
from cfss_engine.dataset.summary import Period
from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import Histories, People, Track, sort_rows
from cfss_engine.readers.building.steps import calendar_edges, even_edges, step_of, whole_steps
from cfss_engine.readers.columns.bands import Bands
from cfss_engine.readers.columns.dates import DAY
from cfss_engine.readers.columns.times import bound, period_bounds
from cfss_engine.readers.context import Context

HOUR = 3600.0
MISSING_CODES = (-999, -9999, -999.9, -99999)
# Instruments report small negative concentrations; this far below zero is a code for "no value".
LOWEST_CONCENTRATION = -50
ENOUGH_HOURS = 18
KEEPING_SERIES = "Narrow start and end, lower min_coverage, or use a coarser resolution."


@dataclass(frozen=True, eq=False)
class Series:
    """One variable's readings, NaN where missing."""

    name: str
    individual: Ints
    time: Floats
    value: Floats
    bands: Bands


def banded(people: People, variables: list[Series], context: Context, *, calendar: bool) -> Histories:
    edges = _edges(np.unique(np.concatenate([np.unique(series.time) for series in variables])), context, calendar)
    period = Period.between(edges[0], edges[-1], calendar=calendar)
    if len(edges) < 3:
        which = "" if context.private else f" ({period})"
        raise InputError(
            f"The readings cover a single time step{which}, so there are no trajectories. "
            "Use a longer period, or a finer resolution.",
            field="resolution",
        )
    tracks = [_track(people, series, edges, context, calendar, len(variables) > 1) for series in variables]
    return Histories(people, period, tracks)


def _edges(moments: Floats, context: Context, calendar: bool) -> Floats:
    if not calendar:
        if context.options.resolution:
            raise InputError(
                "resolution needs dates, but the times are plain numbers. Leave it out.", field="resolution"
            )
        step = float(f"{np.diff(moments).min():.12g}") if len(moments) > 1 else 1.0
        start, end = period_bounds(moments[0], moments[-1] + step, context, calendar=False)
        return even_edges(start, end, step)
    resolution, every = (context.options.resolution, 1) if context.options.resolution else _natural_step(moments)
    if every == 1:
        context.default(resolution=resolution)
    span = whole_steps(moments[0], moments[-1], resolution, bound("start", context, calendar=True), every)
    return calendar_edges(*period_bounds(*span, context, calendar=True), resolution, every)


def _natural_step(moments: Floats) -> tuple[str, int]:
    """A day, unless every reading falls on a coarser beat, such as every third month."""
    days = np.unique(moments // DAY).astype(np.int64)
    if len(days) < 3:
        return "day", 1
    if np.diff(days).min() >= 28 and np.any(np.diff(days) % 28):
        months = np.unique(days.astype("datetime64[D]").astype("datetime64[M]")).astype(np.int64)
        return "month", int(np.gcd.reduce(np.diff(months)))
    beat = int(np.gcd.reduce(np.diff(days)))
    return ("day", beat) if beat % 7 else ("week", beat // 7)


def _track(people: People, series: Series, edges: Floats, context: Context, calendar: bool, several: bool) -> Track:
    of_variable = f" ({series.name})" if several else ""
    steps, bands = len(edges) - 1, series.bands
    inside = (step_of(series.time, edges) >= 0) & (series.time < edges[-1])
    context.note("dropped", ~inside, "reading", f"outside the period{of_variable}")
    coded = np.isin(series.value, MISSING_CODES) | ((series.value < LOWEST_CONCENTRATION) & bool(bands.preset))
    context.note("dropped", inside & coded, "reading", f"a code such as −999 stands for no value{of_variable}")
    context.note("dropped", inside & np.isnan(series.value), "reading", f"no value{of_variable}")
    usable = inside & ~coded & ~np.isnan(series.value)
    if not usable.any():
        raise people.table.error(f"No reading in the period has a value{of_variable}. Check start and end.")
    individual, time, value = series.individual[usable], series.time[usable], series.value[usable]
    order = sort_rows(individual, time)
    individual, time, value = individual[order], time[order], value[order]

    def pool(firsts: Flags, *, largest: bool = False) -> Ints:
        nonlocal individual, time, value
        starts = np.flatnonzero(firsts)
        sizes = np.diff(starts, append=len(firsts))
        if len(starts) < len(firsts):
            value = np.maximum.reduceat(value, starts) if largest else np.add.reduceat(value, starts) / sizes
            individual, time = individual[starts], time[starts]
        return sizes

    sizes = pool(run_starts(individual, time // HOUR if calendar else time))
    context.note("merged", sizes - 1, "reading", f"averaged with another of the same time{of_variable}")
    rule = "values as given"
    if calendar and context.options.resolution != "hour":
        hours = pool(run_starts(individual, time // DAY), largest=bands.statistic == "maximum")
        if hours.max() > 2:
            rule = f"daily {bands.statistic} of hourly values"
            reason = f"the daily value comes from fewer than {ENOUGH_HOURS} hours{of_variable}"
            context.note("filled", hours < ENOUGH_HOURS, "day", reason)
    if pool(run_starts(individual, step_of(time, edges))).max() > 1:
        rule += f", averaged over each {context.options.resolution or 'step'}"
    context.bands[series.name] = f"{bands}; {rule}"

    covered = np.bincount(individual, minlength=len(people))
    sparse = (covered < context.options.min_coverage * steps - 1e-9) | (covered == 0)
    if sparse.all():
        best = "" if context.private else f"; the best has {covered.max() / steps:.0%}"
        raise InputError(
            f"No series has values for min_coverage={context.options.min_coverage:g} of the period's {steps:,} "
            f"steps{of_variable}{best}. {KEEPING_SERIES}",
            field="min_coverage",
        )
    if sparse.mean() > 0.5:
        context.caution(safe_warnings.MOSTLY_SPARSE.format(KEEPING_SERIES))
    named = tuple(people.sites.take(sparse).present().names)
    reason = f"values for less than {100 * context.options.min_coverage:g}% of the period{of_variable}"
    context.note("dropped", sparse, "individual", reason, named)
    context.note(
        "filled", steps - covered[~sparse], "time step", f"no value, so the neighbouring state is carried{of_variable}"
    )
    step, axis = step_of(time, edges), (edges - edges[0]) / (DAY if calendar else 1)
    firsts, lasts = (step[edge(individual) & ~sparse[individual]] for edge in (run_starts, run_ends))
    context.narrow_observed(
        axis[np.quantile(firsts, 0.75, method="lower")], axis[np.quantile(lasts, 0.25, method="higher") + 1]
    )
    elapsed = axis[step]
    elapsed[run_starts(individual)] = 0
    return Track(series.name, individual, elapsed, bands.classify(value), bands.labels).where(~sparse[individual])
