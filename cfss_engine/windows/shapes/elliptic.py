"""Ellipses of a few axis ratios and angles, penalised for being long."""

import numpy as np

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.dataset.sites import Sites
from cfss_engine.options import ScanOptions
from cfss_engine.results.models import Window
from cfss_engine.windows.neighbourhoods import Neighbourhoods
from cfss_engine.windows.walks import Limits, Walks

ANGLES_FOR_RATIO = {1.0: 1, 1.5: 4, 2.0: 6, 3.0: 9, 4.0: 12, 5.0: 15}
FORMS = [(ratio, 180 * turn / angles) for ratio, angles in ANGLES_FOR_RATIO.items() for turn in range(angles)]
PENALTY_EXPONENT = 0.5


class Elliptic:
    def __init__(self, sites: Sites, limits: Limits, options: ScanOptions) -> None:
        self.sites = sites
        self.near = Neighbourhoods(sites, limits)
        self.reach = np.inf if limits.radius is None else self.near.padded(limits.radius)
        self.parts = len(FORMS) * len(self.near.parts)
        self._latest: tuple[int, Ints, Ints, Floats, Floats] | None = None

    def walks(self, part: int) -> Walks:
        group, form = divmod(part, len(FORMS))
        latest = self._latest  # all the forms share one projection
        if latest is None or latest[0] != group:
            centres, near, _ = self.near.around(group)
            latest = self._latest = (group, centres, near, *self.sites.seen_from(centres, near))
        _, centres, near, east, north = latest
        ratio, angle = FORMS[form]
        penalty = (4 * ratio / (ratio + 1) ** 2) ** PENALTY_EXPONENT
        return self.near.chains(centres, near, long_radius(east, north, ratio, angle), self.reach, penalty)

    def describe(self, part: int, centre: int, members: Ints) -> Window:
        ratio, angle = FORMS[part % len(FORMS)]
        east, north = self.sites.seen_from(np.array([centre]), members[None, -1:])
        radius = long_radius(east, north, ratio, angle).item()
        return Window(shape="elliptic", centre=self.sites.ids[centre], radius=radius, axis_ratio=ratio, angle=angle)


def long_radius(east: Floats, north: Floats, ratio: float, angle: float) -> Floats:
    """The longer half-axis of the ellipse that passes through each point."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    radius: Floats = np.sqrt((east * cos + north * sin) ** 2 + (north * (ratio * cos) - east * (ratio * sin)) ** 2)
    return radius
