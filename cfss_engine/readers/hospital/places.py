"""Patients grouped into sites, so that no home is ever a site."""

import re

import numpy as np

from cfss_engine.base.geodesy import EARTH_RADIUS_KM
from cfss_engine.readers.columns.positions import Positions, coordinates, from_sites_table, has_coordinates
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Labels, Table

GRID_KM = 5.0


def place(patients: Table, sites: Table | None, context: Context) -> tuple[Labels, Positions, str]:
    """Each patient's site (−1 if none), the sites' positions, and why a patient may have none."""
    if sites is not None and context.options.grid_km is None:
        positions = from_sites_table(sites, context)
        labels = _by_postcode(patients.labels("postcode"), positions.ids)
        if (labels.codes < 0).all():
            raise patients.error(
                "No patient's postcode is in the sites table. List the postcodes as its sites.", field="sites"
            )
        return labels, positions, "no postcode, or one that is not in the sites table"
    homes = coordinates(patients, context)[0] if has_coordinates(patients) else np.full((len(patients), 2), np.nan)
    # Geocoders write 0, 0 for an address that they could not find.
    located = ~np.isnan(homes).any(axis=1) & homes.any(axis=1)
    if not located.any():
        reason = "The patients have no coordinates. Give a sites table of postcodes (site, lon, lat)."
        raise patients.error(reason, field="sites")
    context.default(grid_km=GRID_KM)
    height = np.degrees((context.options.grid_km or GRID_KM) / EARTH_RADIUS_KM)
    # The grid is fixed to the globe, not to the data, so its lines say nothing of where anyone lives.
    row = np.floor(homes[located, 1] / height)
    width = height / np.maximum(np.cos(np.radians((row + 0.5) * height)), 1e-3)
    cells, first, cell_of = np.unique(
        np.column_stack([row, np.floor(homes[located, 0] / width)]).astype(np.int64),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    names = [f"{'SN'[int(r >= 0)]}{abs(r)}{'WE'[int(c >= 0)]}{abs(c)}" for r, c in cells]
    centres = np.column_stack([(cells[:, 1] + 0.5) * width[first], (cells[:, 0] + 0.5) * height])
    codes = np.full(len(patients), -1)
    codes[located] = cell_of.ravel()
    centres = np.clip(centres, (-180, -90), (180, 90)).round(5)[np.argsort(names)]
    return (
        Labels(codes, names),
        Positions(sorted(names), [""] * len(names), centres, True),
        "no address with coordinates",
    )


def _by_postcode(postcodes: Labels, sites: list[str]) -> Labels:
    def key(code: str) -> str:
        return code.replace(" ", "").upper()

    site_of = {key(site): site for site in sites}
    # A spreadsheet drops the zero of 02134.
    site_of = {key(site).lstrip("0"): site for site in sites if len(site) == 5} | site_of
    # ZIP+4 falls back on its first five digits.
    return postcodes.mapped(
        [site_of.get(key(code), site_of.get(re.sub(r"^(\d{5})-?\d{4}$", r"\1", key(code)))) for code in postcodes.names]
    )
