"""The polygons from which shapes make their outlines. `plane` has each site's position around a window's centre."""

from typing import Any

import numpy as np
import shapely

from cfss_engine.base.arrays import Flags, Floats

CORNERS = 360
# An ellipse is drawn wider than its window, by between these shares of its radius.
LEAST_MARGIN = 1e-3
MOST_MARGIN = 0.15


def long_radius(east: Floats, north: Floats, ratio: float, angle: float) -> Floats:
    """The longer half-axis of the ellipse, with this axis `ratio` and `angle`, that passes through each point."""
    cos = np.cos(np.radians(angle))
    sin = np.sin(np.radians(angle))
    along = east * cos + north * sin
    across = north * (ratio * cos) - east * (ratio * sin)
    radius: Floats = np.sqrt(along**2 + across**2)
    return radius


def ellipse_around(plane: Floats, inside: Flags, ratio: float = 1, angle: float = 0) -> Any:
    """A window passes through a site, so its outline is drawn part of the way to the next one.

    With `secondary=sequential`, the sites of earlier clusters can lie within it. Their ground is cut out.
    """
    reach = long_radius(plane[:, 0], plane[:, 1], ratio, angle)
    rim = reach[inside].max()
    beyond = reach[reach > rim]
    gap = beyond.min() - rim if len(beyond) else rim or 1
    margin = np.clip(gap / 2, LEAST_MARGIN * rim, MOST_MARGIN * rim) if rim else gap / 3

    turns = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    # As complex numbers, the corners are rotated by one multiplication.
    ring = (rim + margin) * (np.cos(turns) + 1j * np.sin(turns) / ratio) * np.exp(1j * np.radians(angle))
    ellipse = shapely.Polygon(np.column_stack([ring.real, ring.imag]))
    within = reach <= rim + margin
    if inside[within].all():
        return ellipse
    return nearest_ground(plane[within], inside[within], ellipse)


def nearest_ground(plane: Floats, inside: Flags, area: Any) -> Any:
    """The part of `area` whose nearest site is one of those `inside`."""
    places = shapely.multipoints(np.unique(plane, axis=0))
    cells = shapely.get_parts(shapely.voronoi_polygons(places, extend_to=area))
    if not len(cells):  # all the sites are at one place
        return area
    _, held = shapely.STRtree(cells).query(shapely.points(plane[inside]), predicate="intersects")
    return shapely.union_all(shapely.make_valid(cells[np.unique(held)])) & area
