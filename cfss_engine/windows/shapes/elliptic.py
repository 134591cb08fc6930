"""Ellipses of a few axis ratios and angles, penalised for being long."""

from typing import Any, NamedTuple

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.dataset.sites import Sites
from cfss_engine.options import ScanOptions
from cfss_engine.windows.neighbourhoods import Neighbourhoods
from cfss_engine.windows.polygons import ellipse_around, long_radius
from cfss_engine.windows.shape import Limits, Shape, Window
from cfss_engine.windows.walks import Walks

# SaTScan's defaults: the longer an ellipse, the more angles it takes to cover every direction.
ANGLES_FOR_RATIO = {1.0: 1, 1.5: 4, 2.0: 6, 3.0: 9, 4.0: 12, 5.0: 15}
FORMS = [(ratio, 180 * turn / angles) for ratio, angles in ANGLES_FOR_RATIO.items() for turn in range(angles)]
PENALTY_EXPONENT = 0.5


class _Projection(NamedTuple):
    """Where the sites `near` each of a group of `centres` lie from it."""

    group: int
    centres: Ints
    near: Ints
    east: Floats
    north: Floats


class Elliptic(Shape):
    """A part is one form of ellipse around one group of centres."""

    seconds_per_move = 1e-7

    def __init__(self, sites: Sites, limits: Limits, options: ScanOptions) -> None:
        super().__init__(sites, limits, options)
        self.neighbourhoods = Neighbourhoods(sites, limits)
        self.reach = np.inf if limits.radius is None else self.neighbourhoods.padded(limits.radius)
        self.parts = len(FORMS) * len(self.neighbourhoods.parts)
        self._latest: _Projection | None = None

    def walks(self, part: int) -> Walks:
        group, form = divmod(part, len(FORMS))
        ratio, angle = FORMS[form]
        seen = self._projection(group)
        radii = long_radius(seen.east, seen.north, ratio, angle)
        penalty = (4 * ratio / (ratio + 1) ** 2) ** PENALTY_EXPONENT
        return self.neighbourhoods.chains(seen.centres, seen.near, radii, self.reach, penalty)

    def _projection(self, group: int) -> _Projection:
        """A group's forms come one after another, so only the latest projection is worth keeping."""
        latest = self._latest  # read once, as another thread may replace it
        if latest is None or latest.group != group:
            centres, near, _ = self.neighbourhoods.around(group)
            latest = _Projection(group, centres, near, *self.sites.seen_from(centres, near))
            self._latest = latest
        return latest

    def describe(self, part: int, centre: int, members: Ints) -> Window:
        ratio, angle = FORMS[part % len(FORMS)]
        east, north = self.sites.seen_from(np.array([centre]), members[None, -1:])
        radius = long_radius(east, north, ratio, angle).item()
        return Window(shape="elliptic", centre=self.sites.ids[centre], radius=radius, axis_ratio=ratio, angle=angle)

    @staticmethod
    def outline(window: Window, plane: Floats, inside: Flags) -> Any:
        return ellipse_around(plane, inside, window.axis_ratio or 1, window.angle or 0)


SHAPE = Elliptic
