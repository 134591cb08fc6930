"""Polygons around clusters, for maps. Each holds its cluster's sites and keeps clear of the others."""

from typing import Any

import numpy as np
import shapely
import shapely.affinity

from cfss_engine import geodesy
from cfss_engine.arrays import Flags, Floats
from cfss_engine.results import Cluster, ScanResult
from cfss_engine.windows.elliptic import long_radius

CORNERS = 360


def shown_clusters(result: ScanResult) -> list[Cluster]:
    return [cluster for cluster in result.clusters if cluster.significant or cluster.rank == 1]


def outline(result: ScanResult, cluster: Cluster) -> Any:
    """A shapely geometry in the sites' coordinates. Its longitudes may jump, which `on_flat_world` mends."""
    positions = np.array([site.position for site in result.sites])
    ids = [site.site for site in result.sites]
    origin, inside = positions[ids.index(cluster.window.centre)], np.isin(ids, cluster.sites)
    geographic = result.data.coordinates == "lon/lat"
    plane = geodesy.project(origin, geodesy.cartesian(positions)) if geographic else positions - origin
    shape = _cells(plane, inside) if cluster.window.shape == "flexible" else _ellipse(plane, inside, cluster)
    if not geographic:
        return shapely.transform(shape, lambda points: points + origin)
    return shapely.transform(shape.segmentize(shape.length / CORNERS), lambda points: geodesy.unproject(origin, points))


def _ellipse(plane: Floats, inside: Flags, cluster: Cluster) -> Any:
    """The window passes through a site, so it is drawn part of the way to the next one."""
    window = cluster.window
    ratio, angle = window.axis_ratio or 1, window.angle or 0
    gap = long_radius(plane[~inside, 0], plane[~inside, 1], ratio, angle).min() - window.radius
    radius = window.radius + min(gap / 2, 0.15 * window.radius or gap / 3)
    turns = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    ring = radius * (np.cos(turns) + 1j * np.sin(turns) / ratio) * np.exp(1j * np.radians(angle))
    return shapely.Polygon(np.column_stack([ring.real, ring.imag]))


def _cells(plane: Floats, inside: Flags) -> Any:
    """The ground that is nearer to one of the cluster's sites than to any other, and not far from them."""
    members, distances = shapely.multipoints(plane[inside]), np.linalg.norm(plane, axis=1)
    margin = 0.3 * (distances[inside].max() or distances[distances > 0].min(initial=1))
    surroundings = members.convex_hull.buffer(margin)
    nearby = shapely.multipoints(np.unique(plane[distances <= 10 * margin], axis=0))
    cells = shapely.get_parts(shapely.voronoi_polygons(nearby, extend_to=surroundings))
    return shapely.union_all(cells[shapely.intersects(cells, members)]) & surroundings if len(cells) else surroundings


def on_flat_world(shape: Any) -> Any:
    """Cut at the antimeridian, as RFC 7946 asks."""
    parts = [
        _enclosed(part.exterior) - shapely.union_all([_enclosed(hole) for hole in part.interiors])
        for part in shapely.get_parts(shape)
    ]
    return shapely.union_all(parts)


def _enclosed(ring: Any) -> Any:
    corners = np.array(ring.coords)[:-1]
    # From its most poleward corner, a line to the pole crosses the ring nowhere else.
    lon, lat = corners[(np.abs(corners[:, 1]).argmax() + np.arange(len(corners) + 1)) % len(corners)].T
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:  # the ring goes round a pole
        lon, lat = np.append(lon, lon[[-1, 0]]), np.append(lat, [np.copysign(90, lat.mean())] * 2)
    shape, world = shapely.make_valid(shapely.Polygon(np.column_stack([lon, lat]))), shapely.box(-180, -90, 180, 90)
    pieces = shapely.get_parts([shapely.affinity.translate(shape, shift) & world for shift in (-360, 0, 360)])
    # The grid closes the hairline that rounding leaves where two shifted pieces meet.
    return shapely.union_all(pieces[shapely.area(pieces) > 0], grid_size=1e-9)
