"""Where the individuals live."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfss_engine.arrays import Floats, Ints, pack, unpack

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class Sites:
    """K sites, sorted by id.

    `coordinates` is (K, 2): longitude and latitude in degrees if `geographic`, else x and y.
    `counts` is the individuals at each site. `neighbours` is (pairs, 2), where the user gave them.
    """

    ids: tuple[str, ...]
    names: tuple[str, ...]
    coordinates: Floats
    geographic: bool
    counts: Ints
    neighbours: Ints | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def individuals(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def points(self) -> Floats:
        """Cartesian positions, whose straight-line distances sort as the true distances do."""
        if not self.geographic:
            return self.coordinates
        lon, lat = np.radians(self.coordinates).T
        directions = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return EARTH_RADIUS_KM * np.column_stack(directions)

    def distance(self, centre: int, others: Ints) -> float:
        """From one site to the furthest of some others: along the ground in km, or in the plane."""
        chord = np.linalg.norm(self.points[others] - self.points[centre], axis=1).max()
        return float(_arc(chord) if self.geographic else chord)

    def seen_from(self, centres: Ints, others: Ints) -> tuple[Floats, Floats]:
        """How far east and north `others` (c, k) lie on each centre's azimuthal equidistant projection."""
        gaps = self.points[others] - self.points[centres, None]
        if not self.geographic:
            return gaps[..., 0], gaps[..., 1]
        lon, lat = np.radians(self.coordinates[centres]).T[:, :, None]
        x, y, z = gaps.transpose(2, 0, 1)
        east = y * np.cos(lon) - x * np.sin(lon)
        north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
        arc, bearing = _arc(np.sqrt(x * x + y * y + z * z)), np.arctan2(north, east)
        return arc * np.cos(bearing), arc * np.sin(bearing)

    def chord(self, arc: float) -> float:
        """The straight-line distance between two `points` that are `arc` apart on the ground."""
        if not self.geographic:
            return arc
        return float(2 * EARTH_RADIUS_KM * np.sin(min(arc / (2 * EARTH_RADIUS_KM), np.pi / 2)))

    def take(self, chosen: Ints) -> "Sites":
        """The sites at the ascending positions `chosen`."""
        neighbours = self.neighbours
        if neighbours is not None:
            neighbours = np.searchsorted(chosen, neighbours[np.isin(neighbours, chosen).all(axis=1)])
        return Sites(
            tuple(self.ids[site] for site in chosen),
            tuple(self.names[site] for site in chosen),
            self.coordinates[chosen],
            self.geographic,
            self.counts[chosen],
            neighbours,
        )

    def to_bytes(self) -> bytes:
        header = {"ids": self.ids, "names": self.names, "geographic": self.geographic}
        arrays = {"coordinates": self.coordinates, "counts": self.counts, "neighbours": self.neighbours}
        return pack(header, {name: array for name, array in arrays.items() if array is not None})

    @classmethod
    def from_bytes(cls, data: bytes) -> "Sites":
        header, arrays = unpack(data)
        return cls(tuple(header["ids"]), tuple(header["names"]), geographic=header["geographic"], **arrays)


def _arc(chord: Floats) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))
