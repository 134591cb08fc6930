"""One scan from start to finish, in this process."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cfss_engine.base.blocks import block_count
from cfss_engine.base.execution import Execution, available_cores
from cfss_engine.dataset.model import Dataset
from cfss_engine.errors import InputError
from cfss_engine.keywords import split_options
from cfss_engine.options import ScanOptions
from cfss_engine.pipeline.checks import resolve
from cfss_engine.pipeline.conclusion import conclude
from cfss_engine.pipeline.permutations import permute
from cfss_engine.pipeline.preparation import prepare
from cfss_engine.pipeline.prepared import Prepared
from cfss_engine.readers.reading import Input, Inputs, read
from cfss_engine.results.models import ScanResult


def scan(
    data: Dataset | Inputs,
    sites: Input | None = None,
    *,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> ScanResult:
    """Find where the trajectories differ from the rest.

    Parameters
    ----------
    data
        A `Dataset`, or anything that `read` takes: a DataFrame, a path, or a list of them.
    sites
        The sites' positions, unless `data` holds them.
    threads
        Cores to use; all of them by default. The result does not depend on it.
    progress
        Called with the permutations done and their total.
    **options
        Any field of `ScanOptions`, and of `ReadingOptions` unless `data` is already a `Dataset`.

    Raises
    ------
    InputError
        If the data or an option cannot be used.

    Examples
    --------
    >>> import cfss_engine as cfss
    >>> example = cfss.simulate("i", effect=0.75, seed=1)
    >>> cfss.scan(example.events, example.sites, seed=1).clusters[0].p_value
    0.001
    """
    scan_options, reading = split_options(options)
    if not isinstance(data, Dataset):
        data = read(data, sites, **reading.model_dump())
    elif sites is not None or set(options) - set(ScanOptions.model_fields):
        raise InputError("This dataset has already been read. Give sites and reading options to read().")
    if threads is not None and threads < 1:
        raise InputError("threads must be at least 1.", field="threads")
    execution = Execution(threads or available_cores())

    outcome: ScanResult | Prepared = prepare(data, resolve(data, scan_options), execution)
    done = 0
    while isinstance(outcome, Prepared):
        total, maxima = done + scan_options.permutations, []
        for block_maxima in permute(outcome, range(block_count(scan_options.permutations)), execution):
            maxima.append(block_maxima)
            done += len(block_maxima)
            if progress:
                progress(done, total)
        outcome = conclude(data, outcome, np.concatenate(maxima), execution)
    return outcome
