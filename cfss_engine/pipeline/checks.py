"""Everything that can be known to fail before any work is done."""

import numpy as np

from cfss_engine.base.execution import SERIAL, Execution
from cfss_engine.base.names import normalise
from cfss_engine.base.text import counted, quote, quote_some
from cfss_engine.dataset.model import Dataset, joint_codes
from cfss_engine.errors import InputError
from cfss_engine.nulls.model import null_model_named
from cfss_engine.options import ScanOptions, Toward
from cfss_engine.scores.burden import DECIMALS, burdens, state_levels
from cfss_engine.surveillance.limits import check_baseline, check_dataset
from cfss_engine.windows.family import Windows


def check_data(dataset: Dataset, options: ScanOptions, *, steps_checked: bool = True) -> None:
    """Refuse resolved `options` that cannot work on this data. A replay checks the steps of its own windows."""
    individuals = dataset.sites.individuals
    threshold = options.suppress_below or 0
    if individuals < 2 * threshold:
        amount = "The" if individuals < threshold else f"The {individuals:,}"
        raise InputError(
            f"{amount} individuals are too few for the privacy settings: with suppress_below={threshold}, a "
            f"cluster and the rest each need at least {threshold}. Use a larger cohort, or, for data that is "
            "not sensitive, set suppress_below=0.",
            field="suppress_below",
        )
    if threshold > 1 and individuals == len(dataset.sites):
        raise InputError(
            "The sites are too fine for suppress_below: listing them would single individuals out. "
            "Group them (by postcode, or with a larger grid_km), or set suppress_below=0.",
            field="suppress_below",
        )
    if dataset.kind_of.max() == 0:
        raise InputError("All trajectories are identical, so no place can differ. Use a longer period.")
    if options.method == "combined" and all(v.trajectories.lengths.max() == 1 for v in dataset.variables):
        raise InputError(
            "Nobody changes state, so method=combined has nothing to add. Use method=cfss.", field="method"
        )
    if options.strata:
        _check_strata(dataset, options)
    if options.toward is not None:
        _check_direction(dataset, options.toward)
    if options.recent is not None:
        check_dataset(dataset)
        if steps_checked:
            check_baseline(dataset.step_count, options, remedy="Give a longer period", field="recent")
    null_model_named(options.null_model).check(dataset.sites)


def _check_direction(dataset: Dataset, toward: Toward) -> None:
    for variable, levels in state_levels(dataset, toward):
        held = burdens(variable, levels, dataset.duration)[variable.trajectory_of].round(DECIMALS)
        if np.fmin.reduce(held) < np.fmax.reduce(held):
            return
    measure = "mean level" if isinstance(toward, str) else "share of time in those states"
    raise InputError(
        f"Every individual has the same {measure}, so no place can differ that way. "
        "Choose other states for toward, use a longer period, or leave toward out.",
        field="toward",
    )


def _check_strata(dataset: Dataset, options: ScanOptions) -> None:
    for name in options.strata:
        if normalise(name) not in dataset.factors:
            offered = f"This one has {quote_some(list(dataset.factors), 20)}." if dataset.factors else ""
            raise InputError(
                f"The dataset has no column {quote(name)} to use as strata. {offered} "
                "Such a column has one value for each individual; the reading option keep names it.",
                field="strata",
            )
        if np.ptp(dataset.factors[normalise(name)]) == 0:
            reason = f"{quote(name)} is the same, or missing, for everyone, so it adjusts for nothing. Leave it out."
            raise InputError(reason, field="strata")
    strata = dataset.stratum_of(options.strata)
    for codes, cause in (
        (dataset.site_of, "Each stratum lies at a single site"),
        (dataset.kind_of, "Trajectories are identical within each stratum"),
    ):
        # Crossing the strata with something that is constant within each makes no new combination.
        if joint_codes([strata, codes]).max() == strata.max():
            raise InputError(
                f"{cause}, so permuting within strata changes nothing. Use coarser strata.", field="strata"
            )


def check_windows(dataset: Dataset, windows: Windows, execution: Execution = SERIAL) -> None:
    """Refuse limits that leave no window."""
    limits = windows.limits
    sites = dataset.sites
    # Two cheap reasons come first, as proving that there is no window means building them all.
    if limits.smallest <= limits.largest and sites.counts.min() <= limits.largest and windows.any(execution):
        return
    radius = "" if limits.radius is None else f" within max_radius={limits.radius:g}"
    raise InputError(
        f"No window is admissible: among {counted(len(sites), 'site')}, none holds between min_individuals and "
        f"max_share of the individuals{radius}. Lower min_individuals, raise max_share or max_radius, or use "
        "data from more places.",
        field="min_individuals" if limits.smallest > 1 else "max_share",
    )
