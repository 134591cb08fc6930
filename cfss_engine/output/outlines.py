"""Polygons around clusters, for maps. Each holds its cluster's sites, and keeps clear of the others where it can."""

from typing import Any

import numpy as np
import shapely
import shapely.affinity

from cfss_engine.base import geodesy
from cfss_engine.base.arrays import Flags, Floats
from cfss_engine.results.models import Cluster, ScanResult
from cfss_engine.windows.shapes.elliptic import long_radius

CORNERS = 360
# An ellipse is drawn wider than its window, by between these shares of its radius.
LEAST_MARGIN = 1e-3
MOST_MARGIN = 0.15
# The projection tears at the point opposite its origin, so an outline stops just short of there.
FURTHEST_KM = 0.995 * np.pi * geodesy.EARTH_RADIUS_KM
# The least room around a site of the cluster: about 10 cm on the ground, or this share of a plane's extent.
ROOM_DEGREES = 1e-6
ROOM_OF_EXTENT = 1e-9
WORLD = shapely.box(-180, -90, 180, 90)


def shown_clusters(result: ScanResult) -> list[Cluster]:
    return [cluster for cluster in result.clusters if cluster.significant or cluster.rank == 1]


class Outline:
    """A cluster's outline. It is drawn on a plane around the window's centre, and then moved to where it is needed."""

    def __init__(self, result: ScanResult, cluster: Cluster) -> None:
        positions = np.array([site.position for site in result.sites])
        ids = [site.site for site in result.sites]
        inside = np.isin(ids, cluster.sites)
        self.geographic = result.data.coordinates == "lon/lat"
        self.origin = positions[ids.index(cluster.window.centre)]
        self.members = positions[inside]
        if self.geographic:
            plane = geodesy.project(self.origin, geodesy.cartesian(positions))
            self.room = ROOM_DEGREES
        else:
            plane = positions - self.origin
            self.room = ROOM_OF_EXTENT * (float(np.abs(positions).max()) or 1)
        shape = _cells(plane, inside) if cluster.window.shape == "flexible" else _ellipse(plane, inside, cluster)
        if self.geographic:
            shape &= shapely.Point(0, 0).buffer(FURTHEST_KM, quad_segs=CORNERS // 4)
            # A straight edge is a curve in any other projection, so it needs points along it.
            shape = shape.segmentize(shape.length / CORNERS)
        self.shape = shape

    def in_coordinates(self) -> Any:
        """In the sites' own coordinates, for projecting again. Its longitudes may jump by 360."""
        return shapely.transform(self.shape, self._coordinates)

    def for_geojson(self) -> Any:
        """In the sites' own coordinates, cut at the antimeridian as RFC 7946 asks."""
        shape = self._on_flat_world() if self.geographic else shapely.make_valid(self.in_coordinates())
        # Projecting bends the edges a little, which can cut off a site that is very close to one.
        members = shapely.points(self.members)
        shapely.prepare(shape)
        patches = shapely.buffer(members[~shapely.contains(shape, members)], self.room)
        whole = shapely.union_all([shape, *patches])
        return shapely.orient_polygons(_areas(whole & WORLD if self.geographic else whole))

    def _coordinates(self, points: Floats) -> Floats:
        return geodesy.unproject(self.origin, points) if self.geographic else points + self.origin

    def _on_flat_world(self) -> Any:
        parts = [
            self._enclosed(part.exterior) - shapely.union_all([self._enclosed(hole) for hole in part.interiors])
            for part in shapely.get_parts(_areas(self.shape))
        ]
        return shapely.union_all(parts)

    def _enclosed(self, ring: Any) -> Any:
        """A ring divides the globe in two. The side that is meant is the one with a point from inside it."""
        side = _one_side(self._coordinates(shapely.get_coordinates(ring)[:-1]))
        if ring.length < geodesy.EARTH_RADIUS_KM:  # too small to go round both poles
            return side
        deepest = shapely.get_coordinates(shapely.maximum_inscribed_circle(shapely.Polygon(ring)))[:1]
        return side if side.covers(shapely.Point(self._coordinates(deepest)[0])) else WORLD - side


def _ellipse(plane: Floats, inside: Flags, cluster: Cluster) -> Any:
    """The window passes through a site, so it is drawn part of the way to the next one.

    With `secondary=sequential`, the sites of earlier clusters can lie within it. Their ground is cut out.
    """
    window = cluster.window
    ratio = window.axis_ratio or 1
    angle = window.angle or 0
    reach = long_radius(plane[:, 0], plane[:, 1], ratio, angle)
    rim = reach[inside].max()
    beyond = reach[reach > rim]
    gap = beyond.min() - rim if len(beyond) else rim or 1
    margin = np.clip(gap / 2, LEAST_MARGIN * rim, MOST_MARGIN * rim) if rim else gap / 3

    turns = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    ring = (rim + margin) * (np.cos(turns) + 1j * np.sin(turns) / ratio) * np.exp(1j * np.radians(angle))
    ellipse = shapely.Polygon(np.column_stack([ring.real, ring.imag]))
    within = reach <= rim + margin
    if inside[within].all():
        return ellipse
    return _nearest_ground(plane[within], inside[within], ellipse)


def _cells(plane: Floats, inside: Flags) -> Any:
    """The ground that is nearer to one of the cluster's sites than to any other, and not far from them."""
    distances = np.linalg.norm(plane, axis=1)
    margin = 0.3 * (distances[inside].max() or distances[distances > 0].min(initial=1))
    surroundings = shapely.multipoints(plane[inside]).convex_hull.buffer(margin)
    nearby = distances <= 10 * margin
    return _nearest_ground(plane[nearby], inside[nearby], surroundings)


def _nearest_ground(plane: Floats, inside: Flags, area: Any) -> Any:
    """The part of `area` whose nearest site is one of those `inside`."""
    places = shapely.multipoints(np.unique(plane, axis=0))
    cells = shapely.get_parts(shapely.voronoi_polygons(places, extend_to=area))
    if not len(cells):  # all the sites are at one place
        return area
    _, held = shapely.STRtree(cells).query(shapely.points(plane[inside]), predicate="intersects")
    return shapely.union_all(shapely.make_valid(cells[np.unique(held)])) & area


def _one_side(corners: Floats) -> Any:
    """On the flat world, one of the two sides of a ring of longitudes and latitudes."""
    # From its most poleward corner, a line to the pole crosses the ring nowhere else.
    first = np.abs(corners[:, 1]).argmax()
    lon, lat = corners[(first + np.arange(len(corners) + 1)) % len(corners)].T
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:  # the ring goes round a pole
        lon = np.append(lon, lon[[-1, 0]])
        lat = np.append(lat, [np.copysign(90, lat[0])] * 2)
    shape = shapely.make_valid(shapely.Polygon(np.column_stack([lon, lat])))
    pieces = [_areas(shapely.affinity.translate(shape, shift) & WORLD) for shift in (-360, 0, 360)]
    # The grid closes the hairline that rounding leaves where two shifted pieces meet.
    return shapely.union_all(pieces, grid_size=1e-9)


def _areas(shape: Any) -> Any:
    """Without the stray lines and points that cutting can leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = parts[shapely.area(parts) > 0]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(list(polygons))
