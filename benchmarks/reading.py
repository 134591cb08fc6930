"""The readers' speed and memory."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.measuring import Rows, alone, country, scratch, timed, write_csv
from cfss_engine import read
from tests.support.cohort import PERIOD, Cohort


def _against_pandas(files: list[Path]) -> float:
    """They take turns, as a shared machine's speed drifts."""
    return median(timed(partial(read, files)) / timed(partial(pd.read_csv, files[0])) for _ in range(7))


def _ours(files: list[Path], options: dict[str, str], repeats: int) -> float:
    return timed(partial(read, files, **options), repeats)


def tables() -> Rows:
    measured = []
    for individuals, shuffled in ((90_000, False), (900_000, False), (900_000, True)):
        data = country(individuals, 1000)
        if shuffled:
            data = replace(data, events=data.events.sample(frac=1, random_state=0))
        with scratch() as folder:
            files = write_csv(data, folder)
            (ratio, _), (seconds, peak) = alone(_against_pandas, list(files)), alone(_ours, list(files), {}, 3)
        measured.append((seconds, peak))
        name = f"{len(data.events):,} rows of events" + (", shuffled" if shuffled else "")
        yield name, f"{seconds:.2f} s, {ratio:.1f} times pandas.read_csv; {peak:.2f} GB"
    small, large, _ = measured
    yield "Ten times the rows", f"{large[0] / small[0]:.1f} times the time, {large[1] / small[1]:.1f} times the memory"


def hospital() -> Rows:
    cohorts = [Cohort.draw(size, visits=19.6) for size in (5000, 25_000, 50_000)]
    for form in ("fhir", "omop", "synthea"):
        for cohort in cohorts:
            with scratch() as folder:
                for name, content in getattr(cohort, form)().items():
                    (folder / name).write_bytes(content)
                seconds, peak = alone(_ours, sorted(folder.iterdir()), PERIOD, 3)
            count = len(cohort.encounters)
            yield f"{count:,} encounters, {form}", f"{seconds / count * 1e6:.1f} µs each, {peak:.2f} GB"
