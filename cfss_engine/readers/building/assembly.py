"""From any layout's histories to a canonical dataset, with its summary."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.names import normalise
from cfss_engine.base.text import quote, quote_some
from cfss_engine.dataset.model import Dataset, Variable, joint_codes
from cfss_engine.dataset.sites import Sites
from cfss_engine.dataset.summary import DatasetSummary, StateShare
from cfss_engine.errors import InputError
from cfss_engine.privacy.summaries import suppress_summary
from cfss_engine.readers.building.distinct import distinct_trajectories
from cfss_engine.readers.building.draft import Histories, People, Track
from cfss_engine.readers.columns.individuals import factor, numeric, possible_factor
from cfss_engine.readers.columns.positions import Positions, from_data, from_sites_table, has_coordinates, site_labels
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import OTHER, Table


def assemble(layout: str, histories: Histories, tables: Mapping[str, Table], context: Context) -> Dataset:
    people = histories.people
    positions = histories.positions or _positions(people, tables.get("sites"), context)
    followed = np.all([track.covers(len(people)) for track in histories.tracks], axis=0)
    site_of = _site_of(people, positions, followed)
    kept = followed & _inside_box(positions, site_of, followed, context)
    _check_numbers(int(kept.sum()), context)
    variables = [
        _variable(track if kept.all() else track.where(kept[track.individual]), context) for track in histories.tracks
    ]
    factors, numerics = _attributes(histories, positions, site_of, context)

    kinds = joint_codes([variable.trajectory_of for variable in variables])
    attributes: list[Ints | Floats] = [*numerics.values(), *factors.values()]
    keys: list[Ints | Floats] = [site_of[kept], kinds, *(values[kept] for values in attributes)]
    order = np.argsort(joint_codes(keys, dense=False), kind="stable")  # quick on rows that come site by site
    variables = [replace(variable, trajectory_of=variable.trajectory_of[order]) for variable in variables]
    distinct = int(kinds.max()) + 1
    if distinct == 1 and not numerics:
        raise InputError(
            "All trajectories are identical, so no place can differ. Use a longer period, or finer states."
        )
    if all(variable.trajectories.lengths.max() == 1 for variable in variables):
        context.caution(safe_warnings.NOBODY_CHANGES)
    sites = _sites(positions, site_of, kept, context)
    data_tables = [table for name, table in tables.items() if name != "sites"]
    observed = (context.observed[0], min(context.observed[1], histories.period.duration))
    summary = DatasetSummary(
        layout=layout,
        columns={
            key if len(data_tables) == 1 else f"{table.form.name}.{key}": header
            for table in data_tables
            for key, header in table.headers.items()
            if not key.startswith(OTHER)
        },
        rows=sum(map(len, data_tables)),
        individuals=len(order),
        sites=len(sites),
        coordinates="lon/lat" if sites.geographic else "x/y",
        period=histories.period,
        observed=observed,
        variables=tuple(variable.name for variable in variables),
        states=tuple(share for v in variables for share in _shares(v, histories.period.duration, len(variables) > 1)),
        bands=context.bands,
        distinct_trajectories=distinct,
        strata=tuple(factors),
        numeric=tuple(numerics),
        adjustments=tuple(context.adjustments.values()),
        cautions=tuple(context.cautions),
        reading=context.options,
    )
    return Dataset(
        suppress_summary(summary, variables, context.options.suppress_below or 0),
        sites,
        tuple(variables),
        {name: codes[kept][order] for name, codes in factors.items()},
        {name: values[kept][order] for name, values in numerics.items()},
        observed,
    )


def _positions(people: People, sites: Table | None, context: Context) -> Positions:
    if sites is not None:
        return from_sites_table(sites, context)
    if has_coordinates(people.table):
        return from_data(people.table, site_labels(people.table), context)
    reason = "The sites have no positions. Give a sites table (site, lon, lat), or add lon and lat columns."
    raise people.table.error(reason, field="sites")


def _site_of(people: People, positions: Positions, followed: Flags) -> Ints:
    """Each individual's place in `positions`. Those who were dropped need none."""
    code_of = {site: code for code, site in enumerate(positions.ids)}
    site_of = np.array([code_of.get(site, -1) for site in people.sites.names] + [-1])[people.sites.codes]
    if (unknown := followed & (site_of < 0)).any():
        name = people.sites.names[people.sites.codes[unknown.argmax()]]
        similar = [site for site in positions.ids if site.lstrip("0").casefold() == name.lstrip("0").casefold()]
        remedy = "Add it there, or correct it here."
        if similar and not people.table.private:
            remedy = f"That has {quote(similar[0])}: ids are text, so leading zeros and case must match."
        raise people.table.error(f"{{cell}} is not in the sites table. {remedy}", people.row_of[unknown].min(), "site")
    return site_of


def _inside_box(positions: Positions, site_of: Ints, followed: Flags, context: Context) -> Flags:
    if (box := context.options.bbox) is None:
        return followed
    (west, south, east, north), (x, y) = box, positions.coordinates.T
    across = (x >= west) | (x <= east) if west > east and positions.geographic else (x >= west) & (x <= east)
    inside: Flags = (across & (y >= south) & (y <= north))[site_of]
    if not (inside & followed).any():
        raise InputError("No site lies in bbox. Give it as west,south,east,north.", field="bbox")
    outside = tuple(positions.ids[site] for site in np.unique(site_of[followed & ~inside]))
    context.note("dropped", len(outside), "site", "outside bbox", outside)
    return inside


def _check_numbers(individuals: int, context: Context) -> None:
    threshold = context.options.suppress_below or 0
    if individuals == 0:
        reasons = "; ".join(
            a.reason
            for a in context.adjustments.values()
            if a.action == "dropped" and a.unit in ("individual", "patient")
        )
        raise InputError(f"No individual is left ({reasons}). Change start, end or incomplete.", field="incomplete")
    too_few = safe_warnings.TOO_FEW_TO_SCAN.format(threshold, 2 * threshold)
    if individuals < threshold:
        raise InputError(too_few, field="suppress_below")
    if individuals < 2 * threshold:
        context.caution(too_few)


def _variable(track: Track, context: Context) -> Variable:
    states = track.states.present()
    if len(states.names) > context.limits.states:
        raise InputError(
            f"{quote(track.name)} has {len(states.names):,} states, over the limit of {context.limits.states} "
            "(max_states). Merge rare states; if these are measurements, read them as values and set bands.",
            field="bands",
        )
    if len(states.names) == 1:
        remedy = "Choose bands that divide the values." if track.scale else "Check the state column and the period."
        reason = f"Only one state occurs ({quote_some(states.names)}), so no place can differ. {remedy}"
        raise InputError(reason, field="bands" if track.scale else None)
    return Variable(
        track.name, tuple(states.names), track.scale, *distinct_trajectories(track.individual, track.time, states.codes)
    )


def _attributes(
    histories: Histories, positions: Positions, site_of: Ints, context: Context
) -> tuple[dict[str, Ints], dict[str, Floats]]:
    """The strata and the numeric variables, from the data or from the sites table."""
    options, people = context.options, histories.people
    holders: list[tuple[People, Ints | slice]] = [(people, slice(None))]
    if positions.table is not None and positions.row_of is not None:
        holders.append((People(positions.table, np.argsort(positions.row_of), positions.row_of, people.sites), site_of))

    def locate(name: str, option: str) -> tuple[People, str, Ints | slice]:
        holder, spread = next((pair for pair in holders if pair[0].table.find(name)), holders[0])
        return holder, holder.table.key_of(name, option), spread

    numerics = {}
    for name in options.numeric:
        holder, key, spread = locate(name, "numeric")
        numerics[holder.table.headers[key]] = numeric(holder, key, context)[spread]
    factors = {name: labels.codes for name, labels in histories.factors.items()}
    for name in options.keep:
        if normalise(name) not in factors:
            holder, key, spread = locate(name, "keep")
            factors[normalise(name)] = factor(holder, key).codes[spread]
    # Sensitive data keep nothing that was not asked for.
    for holder, spread in [] if options.keep or context.private else holders:
        for key in holder.table.others:
            if key not in histories.used_columns and (labels := possible_factor(holder, key)):
                factors.setdefault(normalise(holder.table.headers[key]), labels.codes[spread])
    return dict(sorted(factors.items())), numerics


def _sites(positions: Positions, site_of: Ints, kept: Flags, context: Context) -> Sites:
    counts = np.bincount(site_of[kept], minlength=len(positions.ids))
    unused = np.bincount(site_of[site_of >= 0], minlength=len(counts)) == 0
    empty = tuple(positions.ids[site] for site in np.flatnonzero(unused))
    context.note("dropped", unused, "site", "no individuals", empty[:1000])
    everywhere = Sites(
        tuple(positions.ids),
        tuple(positions.names),
        positions.coordinates,
        positions.geographic,
        counts,
        positions.neighbours,
    )
    return everywhere.take(np.flatnonzero(counts))


def _shares(variable: Variable, duration: float, qualified: bool) -> list[StateShare]:
    trajectories = variable.trajectories
    spent = trajectories.ends(duration)
    spent -= trajectories.times
    spent *= np.repeat(np.bincount(variable.trajectory_of).astype(np.int32), trajectories.lengths)
    time = np.zeros(len(variable.states))
    np.add.at(time, trajectories.states, spent)
    return [
        StateShare(state=variable.label(state, qualified=qualified), share=float(f"{time[state] / time.sum():.10g}"))
        for state in variable.shown_order
    ]
