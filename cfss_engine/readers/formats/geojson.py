"""GeoJSON features as the rows of a sites table."""

from collections.abc import Mapping
from typing import Any

import shapely

from cfss_engine.errors import InputError
from cfss_engine.readers.context import Context
from cfss_engine.readers.plans.sites import FEATURE_PROPERTIES


def feature_records(features: list[Any], file: str, context: Context) -> list[dict[str, Any]]:
    """Each feature's properties, with its point or its centroid as lon and lat."""
    return [_record(feature, context.options.columns, file, row) for row, feature in enumerate(features, 1)]


def _record(feature: Any, columns: Mapping[str, str], file: str, row: int) -> dict[str, Any]:
    try:
        centre = shapely.geometry.shape(feature["geometry"]).centroid
        position = {"lon": centre.x, "lat": centre.y}
        properties = dict(feature.get("properties") or {})
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
        reason = "This feature has no usable geometry. Give it a point or a polygon, or remove it."
        raise InputError(reason, file=file, row=row) from None

    headers = list(properties)
    header_of = {role: headers[index] for role, index in FEATURE_PROPERTIES.roles(headers, columns, file).items()}
    ours = {role: properties[header] for role, header in header_of.items()}
    # These properties would compete with the columns added below. One that the user named must stay to be found.
    named_by_user = {"site", "name"} & columns.keys()
    for role in header_of.keys() - named_by_user:
        del properties[header_of[role]]

    site = ours.get("site", feature.get("id", ours.get("name")))
    if site is None:
        reason = "This feature has no id. Add a site property, or name another with columns=site=…."
        raise InputError(reason, file=file, row=row, field="columns")
    return {**properties, "site": site, "name": ours.get("name"), **position}
