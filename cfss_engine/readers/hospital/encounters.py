"""Encounters as arrays, with the faulty records mended or set aside, and counted."""

import re
from dataclasses import dataclass

import numpy as np

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.text import quote, quote_some
from cfss_engine.errors import InputError
from cfss_engine.readers.columns.dates import DAY
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.patients import NO_PATIENT, Patients
from cfss_engine.readers.hospital.records import record_dates, without_faulty
from cfss_engine.readers.tables.labels import Labels
from cfss_engine.readers.tables.table import Table

OTHER_CARE = "other_care"
# Each state's classes, as words, as HL7's codes and as concept ids. A plain table may use any of these.
_USUAL_CLASSES = {
    "inpatient": "inpatient imp acute nonac ss 9201 262 8717",
    "emergency": "emergency emer 9203 8870",
    "outpatient": "outpatient ambulatory wellness urgentcare amb 9202 8756 8782",
    OTHER_CARE: "hh vr fld obsenc prenc home virtual hospice snf 581476 5083 42898160",
}
_SHORT_CODE = re.compile(r"[A-Z_]{1,10}|[a-z_]{1,16}|\d{1,8}")
NEVER_HAPPENED = ("entered-in-error", "cancelled", "planned")
STILL_OPEN = ("in-progress", "onleave")
# With no status to go by, a stay that has no end and began this close to the last record is still going on.
RECENT = 30 * DAY


@dataclass(frozen=True, eq=False)
class Encounters:
    """Times are seconds since 1970, and `end` is inclusive. `latest` is the last moment of which the export knows."""

    patient: Ints
    start: Floats
    end: Floats
    states: Labels
    latest: float


def read_encounters(table: Table, patients: Patients, context: Context) -> Encounters:
    """The encounters that took place, each with a state and an end that can be trusted."""
    statuses = table.labels("status")
    patient = patients.rows_for(table)
    if (patient == NO_PATIENT).all():
        raise table.error("No encounter belongs to any of the patients. Send both from one export.", key="patient")
    start, end = record_dates(table, ["start", "end"], context)
    states = _states(table.labels("class"), context)

    faults = {
        "entered in error, cancelled or only planned": _has_status(statuses, NEVER_HAPPENED),
        "its patient is not in the export": patient == NO_PATIENT,
        "no start": np.isnan(start),
        "after the patient's death": start // DAY > patients.death[patient] // DAY,
    }
    kept = without_faulty(np.ones(len(table), bool), faults, "encounter", context)
    if not kept.any():
        raise table.error("No encounter is usable: each is void, has no start, or follows a death. Check the export.")
    start = start[kept]
    states = states.take(kept)
    end, latest = _mended_ends(start, end[kept], states, statuses.take(kept), context)
    return Encounters(patient[kept], start, end, states, latest)


def _has_status(statuses: Labels, wanted: tuple[str, ...]) -> Flags:
    return statuses.among({name for name in statuses.names if name.casefold() in wanted})


def _mended_ends(
    start: Floats, end: Floats, states: Labels, statuses: Labels, context: Context
) -> tuple[Floats, float]:
    """An end for every encounter, and the last moment of which the export knows."""
    longest = context.options.max_stay_days * DAY
    last_start = float(start.max())
    age = last_start - start
    open_ended = np.isnan(end)
    recent_stay = (age <= RECENT) & states.among({"inpatient"}) & statuses.missing
    ongoing = open_ended & (_has_status(statuses, STILL_OPEN) | recent_stay) & (age <= longest)
    unreliable = {
        "no end, so it counts only where it starts": open_ended & ~ongoing,
        "it ends before it starts, so it counts only where it starts": end // DAY < start // DAY,
        "longer than max_stay_days, so it counts only where it starts": end - start > longest,
    }
    for reason, faulty in unreliable.items():
        context.note("shortened", faulty, "encounter", reason)
        end = np.where(faulty, start, end)
    context.note("filled", ongoing, "encounter", "still open, so it runs to the end of the period")
    latest = float(np.fmax.reduce(end, initial=last_start))
    return np.where(ongoing, start + longest, np.maximum(end, start)), latest


def _states(classes: Labels, context: Context) -> Labels:
    """Each encounter's state. A class that is missing or unknown is `OTHER_CARE`."""
    usual = {code: state for state, codes in _USUAL_CLASSES.items() for code in codes.split()}
    state_of = usual | _chosen_classes(classes, context)
    unknown = [name for name in classes.names if name.casefold() not in state_of]
    if unknown:
        # Anything that is not a short code could be free text about a patient.
        codes = [name for name in unknown if _SHORT_CODE.fullmatch(name)]
        listed = f" ({quote_some(codes, 10)})" if codes else ""
        context.caution(safe_warnings.UNKNOWN_CLASSES.format(listed, OTHER_CARE))
    context.note("filled", classes.missing, "encounter", f"no class, so it counts as {OTHER_CARE}")
    with_blank = Labels(np.where(classes.missing, len(classes.names), classes.codes), [*classes.names, ""])
    return with_blank.mapped([state_of.get(name.casefold(), OTHER_CARE) for name in with_blank.names])


def _chosen_classes(classes: Labels, context: Context) -> dict[str, str]:
    """The option `classes`, checked against the classes that occur."""
    chosen = {code.casefold(): state for code, state in context.options.classes.items()}
    if not all(chosen.values()):
        reason = "classes maps a class to nothing. To ignore one, map it to the background state."
        raise InputError(reason, field="classes")
    for code in sorted(chosen.keys() - {name.casefold() for name in classes.names}):
        context.caution(safe_warnings.UNUSED_CLASS.format(quote(code)))
    return chosen
