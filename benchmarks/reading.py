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
    yield "Ten times the rows", _growth(*measured[:2])


def hospital() -> Rows:
    cohorts = [Cohort.draw(size, visits=19.6) for size in (5000, 50_000)]
    for form in ("fhir", "omop", "synthea"):
        measured = []
        for cohort in cohorts:
            with scratch() as folder:
                for name, content in getattr(cohort, form)().items():
                    (folder / name).write_bytes(content)
                measured.append(alone(_ours, sorted(folder.iterdir()), PERIOD, 1))
        seconds, peak = measured[1]
        yield (
            f"{len(cohorts[1].encounters):,} encounters, {form}",
            f"{seconds:.1f} s, {peak:.2f} GB; against a tenth as many: {_growth(*measured)}",
        )


def _growth(small: tuple[float, float], large: tuple[float, float]) -> str:
    return f"{large[0] / small[0]:.1f} times the time, {large[1] / small[1]:.1f} times the peak memory"
