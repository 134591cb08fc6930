"""The forms that give the sites' positions. They can stand beside the data of any layout."""

from collections.abc import Sequence

from cfss_engine.readers.plans.spellings import POSITION, SITE
from cfss_engine.readers.tables.forms import Form, Located

# Where every row is a site, a plain "name" can only be the site's.
_NAME = f"{POSITION['name']} name nom"


def _needs_coordinates(headers: Sequence[str], located: Located) -> str | None:
    if {"lon", "lat"} <= located.keys() or {"x", "y"} <= located.keys():
        return None
    return "lon and lat (or x and y)"


SITES = Form(
    layout="sites",
    name="sites",
    required={"site": f"{SITE} id code"},
    optional={**POSITION, "name": _NAME, "neighbours": "neighbours neighbors"},
    further_need=_needs_coordinates,
    keeps_others=True,
)
FEATURE_PROPERTIES = Form(
    layout="sites", name="sites", required={}, optional={"site": f"{SITE} id code geoid", **POSITION, "name": _NAME}
)
