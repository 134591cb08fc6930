"""Positions on a spherical Earth, and the azimuthal equidistant projection. Lengths are in km."""

import numpy as np

from cfss_engine.base.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def cartesian(coordinates: Floats) -> Floats:
    """(…, 2) longitudes and latitudes in degrees, as (…, 3) points in space."""
    lon = np.radians(coordinates[..., 0])
    lat = np.radians(coordinates[..., 1])
    return np.asarray(
        EARTH_RADIUS_KM * np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    )


def geographic(points: Floats) -> Floats:
    """(…, 3) points in space, as (…, 2) longitudes and latitudes."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.asarray(np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1)))


def arc(chord: Floats) -> Floats:
    """The distance along the ground between points that are `chord` apart in a straight line."""
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1)))


def chord(arc: float) -> float:
    """The inverse of `arc`."""
    return float(2 * EARTH_RADIUS_KM * np.sin(min(arc / (2 * EARTH_RADIUS_KM), np.pi / 2)))


def _compass(origin: Floats) -> Floats:
    """The unit vectors east and north at each `origin`, as (…, 3, 2)."""
    lon = np.radians(origin[..., 0])
    lat = np.radians(origin[..., 1])
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    north = np.stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)], axis=-1)
    return np.stack([east, north], axis=-1)


def project(origin: Floats, points: Floats) -> Floats:
    """How far east and north (…, k, 2) of each `origin` (…, 2) its `points` (…, k, 3) lie."""
    gaps = points - cartesian(origin)[..., None, :]
    along = gaps @ _compass(origin)
    bearing = np.arctan2(along[..., 1], along[..., 0])
    return np.asarray(
        arc(np.linalg.norm(gaps, axis=-1))[..., None] * np.stack([np.cos(bearing), np.sin(bearing)], axis=-1)
    )


def unproject(origin: Floats, plane: Floats) -> Floats:
    """The longitudes and latitudes of points (k, 2) on the projection around one `origin`."""
    angle = np.linalg.norm(plane, axis=1, keepdims=True) / EARTH_RADIUS_KM
    return geographic(np.cos(angle) * cartesian(origin) + np.sinc(angle / np.pi) * plane @ _compass(origin).T)
