"""What the spatial null model and a scan with `recent` cost, against default scans."""

import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import cfss_engine
from benchmarks.measuring import Rows, alone, country, timed
from benchmarks.study.surveillance import AIR, GERMANY


def _million(options: dict[str, Any]) -> float:
    data = country(1_000_000, 5000)
    dataset = cfss_engine.read(data.events, data.sites)
    return timed(partial(cfss_engine.scan, dataset, seed=1, **options))


def spatial() -> Rows:
    default, _ = alone(_million, {})
    seconds, memory = alone(_million, {"null_model": "spatial"})
    yield "1,000,000 × 5,000, null_model=spatial", f"{seconds:.0f} s, × {seconds / default:.1f}; {memory:.2f} GB"


def _stations(options: dict[str, Any]) -> float:
    sites = country(1000, 1000).sites
    generator = np.random.default_rng(0)
    values = 22 * np.exp(0.4 * generator.normal(size=365) + 0.3 * generator.normal(size=(len(sites), 365)))
    table = pd.DataFrame(
        {"site": sites["site"].repeat(365), "time": np.tile(np.arange(365), 1000), "value": values.ravel()}
    )
    dataset = cfss_engine.read(table[generator.random(len(table)) > 0.03], sites, bands="atmo-pm10")
    return timed(partial(cfss_engine.scan, dataset, seed=1, **options), 3)


def recent() -> Rows:
    default, _ = alone(_stations, {})
    seconds, memory = alone(_stations, {"recent": 14, "toward": "worse"})
    yield "1,000 sites × 365 days, recent=14", f"{seconds:.2f} s, × {seconds / default:.1f}; {memory:.2f} GB"
    if all(path.exists() for path in GERMANY):
        began = time.perf_counter()
        runs = len(cfss_engine.replay(*GERMANY, **AIR).timeline)
        yield f"A replay of {runs:,} days of German PM10", f"{time.perf_counter() - began:.0f} s"
