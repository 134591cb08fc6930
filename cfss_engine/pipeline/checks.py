"""Everything that can be known to fail before any work is done."""

import secrets

import numpy as np

from cfss_engine.base.arrays import Ints
from cfss_engine.base.execution import SERIAL, Execution
from cfss_engine.base.names import normalise
from cfss_engine.base.text import counted, quote, quote_some
from cfss_engine.dataset.model import Dataset, joint_codes
from cfss_engine.errors import InputError
from cfss_engine.options import ScanOptions
from cfss_engine.windows.family import Windows


def resolve(dataset: Dataset, options: ScanOptions) -> ScanOptions:
    """Fill in the options whose default is drawn, or comes from the dataset."""
    suppress_below = options.suppress_below
    if suppress_below is None:
        suppress_below = dataset.summary.reading.suppress_below
    smallest = options.min_individuals or max(suppress_below or 0, 1)
    if smallest < (suppress_below or 0):
        raise InputError(
            f"min_individuals is below this dataset's suppress_below of {suppress_below}. "
            "Raise it, or set suppress_below as well.",
            field="min_individuals",
        )
    seed = secrets.randbelow(2**31) if options.seed is None else options.seed
    return options.model_copy(update={"seed": seed, "suppress_below": suppress_below, "min_individuals": smallest})


def check_data(dataset: Dataset, options: ScanOptions) -> None:
    """Refuse resolved `options` that cannot work on this data."""
    individuals, threshold = dataset.sites.individuals, options.suppress_below or 0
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


def strata_of(dataset: Dataset, options: ScanOptions) -> Ints:
    if not options.strata:
        return np.zeros(dataset.sites.individuals, np.int64)
    return joint_codes([dataset.factors[name] for name in sorted(set(map(normalise, options.strata)))])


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
    strata = strata_of(dataset, options)
    for codes, cause in (
        (dataset.site_of, "Each stratum lies at a single site"),
        (dataset.kind_of, "Trajectories are identical within each stratum"),
    ):
        if joint_codes([strata, codes]).max() == strata.max():
            raise InputError(
                f"{cause}, so permuting within strata changes nothing. Use coarser strata.", field="strata"
            )


def check_windows(dataset: Dataset, windows: Windows, execution: Execution = SERIAL) -> None:
    limits, sites = windows.limits, dataset.sites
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
