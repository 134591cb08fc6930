"""Small data sets, and R's answers."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cfss_engine
from cfss_engine.readers.sources import Source
from tests.support.servers import unavailable

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "events.csv", ROOT / "examples" / "sites.csv"
PARIS = ["75", "77", "78", "91", "92", "93", "94", "95"]
LONG = {"permutations": 99_999, "windows": "elliptic"}  # makes a scan of the example last long enough to watch
OWN_CASES = ["grid", "grid-null", "paper-i"]
SHARED_CASES = [
    "epa-california-pm10",
    "france-pm25",
    "germany-pm10",
    "nord-pm10",
    "paper-ii",
    "paper-iii",
    "school-to-work",
]
RAW_FORMS = {
    "france-pm25": ("reference/france-pm25/readings.csv", None, {"bands": "atmo-pm25"}),
    "germany-pm10": ("reference/germany-pm10/readings.csv", "reference/germany-pm10/sites.csv", {"bands": "atmo-pm10"}),
    "nord-pm10": ("reference/nord-pm10/readings.csv", "reference/nord-pm10/sites.csv", {"bands": "atmo-pm10"}),
    "epa-california-pm10": (
        "samples/epa_daily_pm10_california_2019.csv",
        None,
        {"start": "2019-04-01", "end": "2019-06-30"},
    ),
}
SITES = "site,lon,lat\n01,2.5,48.5\n02,3.5,47.25\nNA,4.5,46\n"


def shared(path):
    """Real data that may not be redistributed, in a folder beside the project."""
    if path is None:
        return None
    if not (found := ROOT.parent / "shared" / path).exists():
        unavailable(f"../shared/{path}")
    return found


def case_folder(name):
    return ROOT / "tests" / "reference" / name if name in OWN_CASES else shared(f"reference/{name}")


def case_files(name):
    return EXAMPLE if name == "paper-i" else (case_folder(name) / "events.csv", case_folder(name) / "sites.csv")


def assert_matches_r(result, name):
    expected = json.loads((case_folder(name) / "expected.json").read_text())
    assert result["data"]["individuals"] == expected["individuals"]
    assert result["encoding"]["components"] == expected["components"]
    assert result["encoding"]["eigenvalues"][: len(expected["eigenvalues"])] == pytest.approx(
        expected["eigenvalues"], rel=1e-4
    )
    for ours, theirs in zip(result["clusters"][: len(expected["clusters"])], expected["clusters"], strict=True):
        assert sorted(ours["sites"]) == sorted(theirs["sites"])
        assert ours["individuals"] == theirs["individuals"]
        assert ours["statistic"] == pytest.approx(theirs["statistic"], rel=1e-4)
        p, sizes = (
            (ours["p_value"] + theirs["p_value"]) / 2,
            (expected["permutations"], result["options"]["permutations"]),
        )
        error = np.sqrt(p * (1 - p) * (1 / sizes[0] + 1 / sizes[1]))
        assert abs(ours["p_value"] - theirs["p_value"]) <= 3.5 * error + 1 / sizes[0]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def file(content, name="data.csv"):
    return Source.of_bytes(name, content if isinstance(content, bytes) else content.encode())


def read(content, sites=SITES, **options):
    return cfss_engine.read(file(content), sites and file(sites, "sites.csv"), **options)


def refusal(content, sites=SITES, **options):
    with pytest.raises(cfss_engine.InputError) as caught:
        read(content, sites, **options)
    return caught.value


def paths(dataset, variable=0):
    """Each site's trajectories, written as "a@0 b@2.5"."""
    own, written = dataset.variables[variable], {}
    for site, number in zip(dataset.site_of, own.trajectory_of, strict=True):
        one = own.trajectories.take(np.array([number]))
        path = " ".join(f"{own.states[state]}@{time:g}" for time, state in zip(one.times, one.states, strict=True))
        written.setdefault(dataset.sites.ids[site], []).append(path)
    return {site: " | ".join(sorted(own)) for site, own in written.items()}


def events_of(people, end=10):
    """From (site, [(time, state), …]) pairs."""
    rows = [
        (site, id, *change) for id, (site, changes) in enumerate(people) for change in [*changes, (end, changes[-1][1])]
    ]
    return pd.DataFrame(rows, columns=["site", "id", "time", "state"])


def small_world(seed, sites=7, individuals=60, geographic=False):
    """Random trajectories through three states, at unequal sites."""
    generator = np.random.default_rng(seed)
    homes = np.concatenate([np.arange(sites), generator.integers(sites, size=individuals - sites)])
    people = []
    for home in homes:
        times = [0, *np.unique(generator.uniform(0.1, 9.9, generator.integers(1, 6)).round(2))]
        people.append((f"s{home:02}", [(time, "abc"[generator.integers(3)]) for time in times]))
    positions = generator.uniform(0, 10, (sites, 2)) + np.array([0, 50 * geographic])
    table = pd.DataFrame(positions, columns=["lon", "lat"] if geographic else ["x", "y"])
    return events_of(people), table.assign(site=[f"s{site:02}" for site in range(sites)])
