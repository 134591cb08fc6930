"""A simulated PM10 export in Geod'air's layout, of the size of the paper's application."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from cfss_engine.base import geodesy
from cfss_engine.errors import InputError
from cfss_engine.simulation.scenarios import departements

STATIONS_PER_DEPARTEMENT = 3
SOUTH_EAST = (5.6, 43.9)
CLUSTER_KM = 150
USUAL_EFFECT = 0.6
SCATTER_DEGREES = 0.15
MEDIAN_PM10 = 16
LOG_SPREAD = 0.3
INVALID_SHARE = 0.01
# The squares of these two add up to one, so every day has the same variance.
FROM_YESTERDAY = 0.6
NEW_TODAY = 0.8


def geodair_export(
    *,
    start: date = date(2024, 1, 1),
    days: int = 91,
    centre: tuple[float, float] = SOUTH_EAST,
    effect: float | None = None,
    seed: int | None = None,
) -> tuple[bytes, tuple[str, ...]]:
    """The file, and the stations near `centre`, whose concentrations are multiplied by 1 + `effect`."""
    effect = USUAL_EFFECT if effect is None else effect
    if not 0 <= effect <= 10:
        raise InputError("In scenario geodair, effect must be between 0 and 10.", field="effect")
    generator = np.random.default_rng(seed)
    stations = departements().loc[lambda table: table.index.repeat(STATIONS_PER_DEPARTEMENT)].reset_index(drop=True)
    number = (stations.index % STATIONS_PER_DEPARTEMENT + 1).astype(str)
    codes = "FR" + stations["site"] + "90" + number
    scatter = generator.uniform(-SCATTER_DEGREES, SCATTER_DEGREES, (len(stations), 2))
    places = (stations[["lon", "lat"]].to_numpy() + scatter).round(6)
    inside = np.linalg.norm(geodesy.project(np.array(centre), geodesy.cartesian(places)), axis=1) <= CLUSTER_KM

    # One national weather, and each station's own departures from it; both persist from day to day.
    noise = generator.normal(size=(days, len(stations) + 1))
    for day in range(1, days):
        noise[day] = FROM_YESTERDAY * noise[day - 1] + NEW_TODAY * noise[day]
    national = noise[:, :1]
    local = noise[:, 1:]
    usual = MEDIAN_PM10 * np.exp(LOG_SPREAD * national + LOG_SPREAD * local)
    values = (usual * np.where(inside, 1 + effect, 1)).ravel()
    valid = generator.random(len(values)) > INVALID_SHARE
    station = np.tile(np.arange(len(stations)), days)
    dates = np.repeat([f"{start + timedelta(day):%Y/%m/%d}" for day in range(days)], len(stations))
    table = pd.DataFrame(
        {
            "Date de début": np.char.add(dates, " 00:00:00"),
            "Date de fin": np.char.add(dates, " 23:59:59"),
            "Organisme": "SIMULATION",
            "code zas": "FR00ZRE00",
            "Zas": "ZONE SIMULÉE",
            "code site": codes.to_numpy()[station],
            "nom site": (stations["name"] + " " + number).to_numpy()[station],
            "type d'implantation": np.array(["Urbaine", "Périurbaine", "Rurale régionale"])[station % 3],
            "Polluant": "PM10",
            "type d'influence": "Fond",
            "Réglementaire": "Oui",
            "type d'évaluation": "mesures fixes",
            "type de valeur": "Moy. journalière",
            "valeur": values.round(),
            "valeur brute": values.round(6),
            "unité de mesure": np.where(station % 7, "µg-m3", "µg/m3"),
            "taux de saisie": 100.0,
            "couverture temporelle": 100,
            "couverture de données": 100.0,
            "code qualité": np.where(valid, "A", "N"),
            "validité": np.where(valid, 1, -1),
            "Latitude": places[station, 1],
            "Longitude": places[station, 0],
        }
    )
    return table.to_csv(sep=";", index=False, lineterminator="\n").encode("utf-8-sig"), tuple(sorted(codes[inside]))
