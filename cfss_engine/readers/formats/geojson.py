"""GeoJSON features as the rows of a sites table."""

from typing import Any

import shapely

from cfss_engine.errors import InputError
from cfss_engine.readers.plans.recognition import Recogniser
from cfss_engine.readers.tables.forms import POSITION, SITE, Form

_PROPERTIES = Form(
    "sites", "sites", {}, {"site": f"{SITE} id code geoid", **POSITION, "name": f"{POSITION['name']} name nom"}
)


def feature_records(features: list[Any], file: str, recogniser: Recogniser) -> list[dict[str, Any]]:
    """Each feature's properties, with its point or its centroid as lon and lat."""
    records = []
    for row, feature in enumerate(features, 1):
        try:
            centre = shapely.geometry.shape(feature["geometry"]).centroid
            position = {"lon": centre.x, "lat": centre.y}
            properties = dict(feature.get("properties") or {})
        except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
            reason = "This feature has no usable geometry. Give it a point or a polygon, or remove it."
            raise InputError(reason, file=file, row=row) from None
        names = list(properties)
        roles = _PROPERTIES.roles(names, recogniser.context.options.columns, file)
        ours = {role: properties[names[index]] for role, index in roles.items()}
        for role in roles.keys() - ({"site", "name"} & recogniser.context.options.columns.keys()):
            del properties[names[roles[role]]]
        site = ours.get("site", feature.get("id", ours.get("name")))
        if site is None:
            reason = "This feature has no id. Add a site property, or name another with columns=site=…."
            raise InputError(reason, file=file, row=row, field="columns")
        records.append({**properties, "site": site, "name": ours.get("name"), **position})
    return records
