"""Numbers into states."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from cfss_engine.base.arrays import Floats
from cfss_engine.base.text import quote, quote_some
from cfss_engine.errors import InputError
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Labels

ATMO = ("good", "average", "degraded", "bad", "very_bad", "extremely_bad")
US = ("good", "moderate", "unhealthy_sensitive", "unhealthy", "very_unhealthy", "hazardous")


@dataclass(frozen=True)
class Bands:
    """Each edge is the inclusive top of a class. Values are cut to `decimals` first, if that is set."""

    edges: tuple[float, ...]
    labels: tuple[str, ...]
    statistic: Literal["mean", "maximum"] = "mean"
    decimals: int | None = None
    preset: str | None = None

    def classify(self, values: Floats) -> Labels:
        # The mean of 19.9 and 20.1 must be 20, and not a hair above it.
        values = np.round(values, 9) if self.preset else values - 4 * np.spacing(np.abs(values))
        if self.decimals is not None:
            values = np.floor(np.round(values * 10**self.decimals, 7)) / 10**self.decimals
        return Labels(np.searchsorted(self.edges, values).astype(np.int32), list(self.labels))

    def __str__(self) -> str:
        classes = [f"{label} ≤ {edge:g}" for label, edge in zip(self.labels, self.edges, strict=False)]
        return f"{self.preset + ': ' if self.preset else ''}{', '.join(classes)}, {self.labels[-1]} above"


PRESETS = {
    "atmo-pm10": Bands((20, 40, 50, 100, 150), ATMO),
    "atmo-pm25": Bands((10, 20, 25, 50, 75), ATMO),
    "atmo-no2": Bands((40, 90, 120, 230, 340), ATMO, "maximum"),
    "atmo-o3": Bands((50, 100, 130, 240, 380), ATMO, "maximum"),
    "atmo-so2": Bands((100, 200, 350, 500, 750), ATMO, "maximum"),
    "us-pm10": Bands((54, 154, 254, 354, 424), US, decimals=0),
    "us-pm25": Bands((9.0, 35.4, 55.4, 125.4, 225.4), US, decimals=1),
}
_HOW = f"Set bands to a preset ({', '.join(PRESETS)}) or to upper edges such as 20,40,50."


def bands_for(usual: list[str | None], context: Context) -> list[Bands]:
    """One rule for each variable: the user's, or else the `usual` preset for its pollutant."""
    text = context.options.bands
    if text is None:
        if not all(preset in PRESETS for preset in usual):
            raise InputError(f"The values are numbers, which need bands to become states. {_HOW}", field="bands")
        text = ";".join(map(str, usual))
        context.default(bands=text)
    parts = [part.strip() for part in re.split(";|,(?= *[a-zA-Z])" if len(usual) > 1 else "\0", text)]
    if len(parts) not in (1, len(usual)):
        raise InputError(
            f"Give one set of bands for each of the {len(usual)} variables, separated by ';'.", field="bands"
        )
    return [_merged(_parse(part, context), context) for part in parts * (len(usual) // len(parts))]


def _parse(text: str, context: Context) -> Bands:
    labels = context.options.labels
    if (name := text.lower().replace("_", "-").replace("2.5", "25")) in PRESETS:
        bands = replace(PRESETS[name], preset=name)
    else:
        try:
            edges = tuple(float(edge) for edge in text.split(","))
        except ValueError:
            raise InputError(f"{quote(text)} is not a preset or a list of edges. {_HOW}", field="bands") from None
        if not np.isfinite(edges).all() or any(low >= high for low, high in pairwise(edges)):
            raise InputError("The edges of bands must be finite and increasing. Put them in order.", field="bands")
        inner = (f"{low:.12g} to {high:.12g}" for low, high in pairwise(edges))
        bands = Bands(edges, (f"up to {edges[0]:.12g}", *inner, f"over {edges[-1]:.12g}"))
    if labels and not len(set(labels)) == len(labels) == len(bands.labels):
        raise InputError(
            f"These bands need {len(bands.labels)} different labels, one more than their edges.", field="labels"
        )
    return replace(bands, labels=labels or bands.labels)


def _merged(bands: Bands, context: Context) -> Bands:
    top = context.options.merge_from or ("bad" if bands.labels == ATMO else "none")
    if top == "none" and top not in bands.labels:
        return bands
    if top not in bands.labels[1:]:
        raise InputError(f"merge_from must be none, or one of {quote_some(bands.labels[1:], 20)}.", field="merge_from")
    last = bands.labels.index(top)
    labels = bands.labels[: last + 1]
    if not bands.preset and not context.options.labels:
        labels = (*labels[:-1], f"over {bands.edges[last - 1]:.12g}")
    return replace(bands, edges=bands.edges[:last], labels=labels)
