"""The designs for a direction, for the spatial null model, and for the warning that names it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.study import backgrounds
from benchmarks.study.backgrounds import DISTRICT_STEPS, LEVELS, TOWN_STEPS, districts, stations, towns, valley
from benchmarks.study.designs import Design
from cfss_engine.simulation.scenarios import Simulation, simulate

FOR_LEVEL = 400
FOR_POWER = 200
FURTHER = 800
VARIANTS = ("default", "toward", "spatial", "spatial, toward")

_DISTRICTS = {"order": LEVELS, "end": DISTRICT_STEPS}
_TOWNS = {"order": ("home", "inpatient"), "end": TOWN_STEPS}
_READINGS = {"bands": "atmo-pm10"}


def _design(draw: Callable[..., Simulation], reading: dict[str, Any], size: int, *variants: str) -> Design:
    def options(variant: str) -> dict[str, Any]:
        asked = {"toward": "worse"} if "toward" in variant else {}
        return reading | asked | {"null_model": "spatial" if "spatial" in variant else "permutation"}

    return Design(draw, {variant: (size, options(variant)) for variant in variants or VARIANTS})


def _designs() -> dict[str, Design]:
    designs = {
        "Districts all alike, no cluster": _design(districts, _DISTRICTS, FOR_LEVEL),
        **{
            f"Districts, background {name}, no cluster": _design(partial(districts, range_km=km), _DISTRICTS, FOR_LEVEL)
            for name, km in (("independent", 0), ("of range 100 km", 100), ("of range 300 km", 300))
        },
        **{
            f"Stations, range {km} km, no cluster": _design(partial(stations, range_km=km), _READINGS, FOR_LEVEL)
            for km in (50, 300)
            if backgrounds.FRENCH_STATIONS.exists()
        },
        "Towns, no cluster": _design(towns, _TOWNS, FOR_LEVEL),
        "Valley, no cluster": _design(valley, _READINGS, FOR_LEVEL),
        **{
            f"Districts all alike, effect {effect}": _design(partial(districts, effect=effect), _DISTRICTS, FOR_POWER)
            for effect in (0.45, 0.6)
        },
    }
    for effect, name in ((0, "no cluster"), (0.45, "effect 0.45")):
        draw = partial(districts, effect=effect)
        designs[f"Districts all alike, {name}, further data sets"] = _design(draw, _DISTRICTS, FURTHER, "toward")
    designs["Districts all alike, effect 0.45, `toward=high`"] = Design(
        partial(districts, effect=0.45), {"toward": (FURTHER, _DISTRICTS | {"toward": "high"})}
    )
    spatial = VARIANTS[2:]
    for name, draw, reading, size in (
        (
            "Districts, background independent, effect 1",
            partial(districts, effect=1, range_km=0),
            _DISTRICTS,
            FOR_POWER,
        ),
        ("Districts, range 100 km, effect 1.5", partial(districts, effect=1.5, range_km=100), _DISTRICTS, FOR_LEVEL),
        ("Towns, effect 1.5", partial(towns, effect=1.5), _TOWNS, FOR_POWER),
        ("Valley, effect 0.7", partial(valley, effect=0.7), _READINGS, FOR_POWER),
    ):
        designs[name] = _design(draw, reading, size, *spatial)
    # For the warning that the default scan gives when its assumption fails.
    for scenario, effects in {"i": (0, 0.45), "ii": (0, 0.15, 0.3), "iii": (0, 0.3)}.items():
        for effect in effects:
            draw = partial(simulate, scenario, effect=effect)
            designs[f"The paper's ({scenario}), effect {effect}"] = _design(draw, {}, FOR_POWER, "default")
    return designs


DESIGNS = _designs()
