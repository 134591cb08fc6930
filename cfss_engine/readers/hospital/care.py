"""From encounters to care trajectories: in each time step, the highest state that touches it."""

from dataclasses import dataclass

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.text import quote, quote_some
from cfss_engine.dataset.summary import Period
from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import UNKNOWN, Histories, People, Track
from cfss_engine.readers.building.followup import complete
from cfss_engine.readers.building.steps import SECONDS, calendar_edges, even_edges, step_of, whole_steps
from cfss_engine.readers.columns.dates import DAY
from cfss_engine.readers.columns.times import bound, period_bounds
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.cohort import Encounters, Patients, moments, read_encounters, read_patients
from cfss_engine.readers.hospital.places import place
from cfss_engine.readers.tables.table import Labels, Table

SUPPRESS_BELOW = 11
DEAD = "dead"
USUAL_PRIORITY = ("inpatient", "emergency")
FOLLOW_UP_DAYS = 365.0
AGE_GROUPS = {"0-17": 18, "18-44": 45, "45-64": 65, "65-79": 80, "80+": np.inf}

Intervals = tuple[Ints, Floats, Floats]


@dataclass(frozen=True, eq=False)
class _Axis:
    """Steps between `edges`, in seconds since each patient's `zero`. Nothing is known after `horizon`."""

    edges: Floats
    zero: Floats
    horizon: float
    period: Period

    def steps(self, patient: Ints, times: Floats) -> Ints:
        return step_of(times - self.zero[patient], self.edges)


def care_histories(
    patient_table: Table, encounter_table: Table, observation: Table | None, sites: Table | None, context: Context
) -> Histories:
    context.default(
        suppress_below=SUPPRESS_BELOW, resolution="day", background="home", origin="calendar", incomplete="unobserved"
    )
    patients = read_patients(patient_table, context)
    site_labels, positions, unplaced = place(patients.table, sites, context)
    encounters = read_encounters(encounter_table, patients, context)
    axis = (
        _calendar(encounters, patients, context)
        if context.options.origin == "calendar"
        else _since_index(encounters, patients, context)
    )
    everyone, kept = np.arange(len(patients.table)), patients.usable

    for faulty, reason in (
        (site_labels.codes < 0, unplaced),
        (np.isnan(axis.zero), f"no {context.options.origin} encounter to start the clock"),
        (patients.death < axis.zero, "died before the period"),
        (patients.birth >= axis.zero + axis.edges[-1], "born after the period"),
    ):
        context.note("dropped", kept & faulty, "patient", reason)
        kept = kept & ~faulty
    if not kept.any():
        raise InputError("No patient is alive and placed in the period. Change start, end or origin.", field="start")
    first, last = (axis.steps(encounters.patient, encounters.start), axis.steps(encounters.patient, encounters.end))
    within = (last >= 0) & (first < len(axis.edges) - 1)
    context.note("dropped", ~kept[encounters.patient], "encounter", "its patient was dropped")
    context.note("dropped", kept[encounters.patient] & ~within, "encounter", "outside the period")
    unseen = np.bincount(encounters.patient[within], minlength=len(kept)) == 0
    context.note(
        "filled", kept & unseen, "patient", f"no encounter in the period, so {context.options.background} while alive"
    )

    died = np.flatnonzero(~np.isnan(patients.death))
    layers: list[tuple[str, Intervals]] = [
        (str(context.options.background), _observed(patients, observation, axis, context))
    ]
    for state in reversed(_priority(encounters.states, context)):
        rows = encounters.states.among({state})
        layers.append((state, (encounters.patient[rows], encounters.start[rows], encounters.end[rows])))
    layers.append((DEAD, (died, patients.death[died], np.full(len(died), np.inf))))

    def blame(_: int, reason: str) -> InputError:
        return InputError(reason, field="incomplete")

    track = complete(_highest(layers, kept, axis), (0, axis.edges[-1]), DAY, context, blame)
    factors = {"age_group": _age_groups(patients.birth, axis.zero), "sex": _sexes(patients.table)}
    return Histories(People(patients.table, everyone, everyone, site_labels), axis.period, [track], positions, factors)


def _calendar(encounters: Encounters, patients: Patients, context: Context) -> _Axis:
    if context.options.follow_up_days is not None:
        raise InputError("follow_up_days needs an origin, such as origin=inpatient.", field="follow_up_days")
    resolution = str(context.options.resolution)
    span = whole_steps(
        float(encounters.start.min()), encounters.latest, resolution, bound("start", context, calendar=True)
    )
    start, end = period_bounds(*span, context, calendar=True)
    edges = calendar_edges(start, end, resolution) - start
    return _Axis(edges, np.full(len(patients.table), start), np.inf, Period.between(start, end, calendar=True))


def _since_index(encounters: Encounters, patients: Patients, context: Context) -> _Axis:
    """`start` and `end` choose the index events. Follow-up goes on for as long as the export does."""
    context.default(follow_up_days=FOLLOW_UP_DAYS)
    options = context.options
    span = whole_steps(float(encounters.start.min()), encounters.latest, "day")
    start, end = period_bounds(*span, context, calendar=True)
    context.observed = 0, np.inf  # the period is not on the calendar
    index = encounters.states.among({options.origin}) & (encounters.start >= start) & (encounters.start < end)
    if not index.any():
        known = quote_some(encounters.states.present().names, 10)
        reason = f"No encounter in the period is {quote(options.origin)}. Set origin to calendar, or to one of {known}."
        raise InputError(reason, field="origin")
    step = SECONDS[str(options.resolution)]
    zero = np.full(len(patients.table), np.nan)
    np.fmin.at(zero, encounters.patient[index], encounters.start[index] // min(step, DAY) * min(step, DAY))
    days = options.follow_up_days or FOLLOW_UP_DAYS
    period = Period.between(0, days, calendar=False, in_days=True)
    return _Axis(even_edges(0, days * DAY, step), zero, max(end, span[1]) - 1, period)


def _observed(patients: Patients, observation: Table | None, axis: _Axis, context: Context) -> Intervals:
    """When each patient is followed: in their observation periods if they have any, else from birth."""
    patient, start = np.arange(len(patients.birth)), np.nan_to_num(patients.birth, nan=-np.inf)
    end = np.full(len(patient), np.inf)
    if observation is not None and len(observation):
        owner = patients.rows_for(observation)
        begins, ends = (column[owner >= 0] for column in moments(observation, ["start", "end"], context))
        owner = owner[owner >= 0]
        unlisted = ~np.isin(patient, owner)
        patient = np.concatenate([patient[unlisted], owner])
        start = np.concatenate([start[unlisted], np.nan_to_num(begins, nan=-np.inf)])
        end = np.concatenate([end[unlisted], np.nan_to_num(ends // DAY * DAY + DAY - 1, nan=np.inf)])
    return patient, start, np.minimum(end, axis.horizon)


def _priority(states: Labels, context: Context) -> list[str]:
    """The encounters' states, highest first. Those mapped to the background are as if they had not been."""
    options = context.options
    present = [state for state in states.present().names if state != options.background]
    possible = {*present, *USUAL_PRIORITY, "outpatient", "other_care", *options.classes.values()}
    if unknown := [state for state in options.priority if state not in possible]:
        raise InputError(
            f"priority names {quote(unknown[0])}, but the states are {quote_some(present, 20)}.", field="priority"
        )
    ranked = [*options.priority, *USUAL_PRIORITY, *present]
    return [state for state in dict.fromkeys(ranked) if state in present]


def _highest(layers: list[tuple[str, Intervals]], kept: Flags, axis: _Axis) -> Track:
    """Paint the layers over one another, lowest first. Where none lies, the state is unknown."""
    steps = len(axis.edges) - 1
    spans = []
    for _, (patient, start, end) in layers:
        start, end, patient = start[kept[patient]], end[kept[patient]], patient[kept[patient]]
        first = np.clip(axis.steps(patient, start), 0, steps)
        after = np.clip(axis.steps(patient, end) + 1, first, steps)
        # One number line holds every patient's steps, so a few sorts serve them all.
        spans.append((np.sort(patient * (steps + 1) + first), np.sort(patient * (steps + 1) + after)))
    keys = np.unique(np.concatenate([np.flatnonzero(kept) * (steps + 1), *(edge for span in spans for edge in span)]))
    keys = keys[keys % (steps + 1) < steps]
    state = np.full(len(keys), UNKNOWN, np.int32)
    for code, (opens, closes) in enumerate(spans):
        state[np.searchsorted(opens, keys, "right") > np.searchsorted(closes, keys, "right")] = code
    patient, step = np.divmod(keys, steps + 1)
    return Track("state", patient, axis.edges[step], Labels(state, [name for name, _ in layers]))


def _age_groups(birth: Floats, zero: Floats) -> Labels:
    """At the start of the period, or at the index event."""
    ages = (zero - birth + DAY) / (365.25 * DAY)
    codes = np.searchsorted(list(AGE_GROUPS.values()), ages, side="right")
    return Labels(np.where(np.isnan(ages), -1, codes), list(AGE_GROUPS))


def _sexes(patients: Table) -> Labels:
    sexes = patients.labels("sex")
    spelled_out = {"f": "female", "m": "male"}
    return sexes.mapped([spelled_out.get(name.casefold(), name.casefold()) for name in sexes.names])
