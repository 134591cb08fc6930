"""OpenAQ v3: list the area's sensors, then fetch each one's daily values."""

import json
from datetime import timedelta
from typing import Any

from service.feeds.client import FeedClient
from service.feeds.feed import Download, FeedError, Job
from service.feeds.quota import Quota
from service.schedules.models import OpenaqSource

PAGE = 1000
MOST_PAGES = 50
MOST_SENSORS = 5000
RATE_LIMITS = {60: 60, 3600: 2000}


def fetch(job: Job) -> Download:
    source, settings, state = job.source, job.settings, job.state
    assert isinstance(source, OpenaqSource)
    if settings.openaq_api_key is None:
        raise FeedError("This service has no key for openaq. Ask the operator to set CFSS_OPENAQ_API_KEY.")
    key = {"X-API-Key": settings.openaq_api_key.get_secret_value()}
    client = FeedClient(settings, settings.openaq_url, key, Quota(job.database, "openaq", RATE_LIMITS))
    if not state:
        state.update(sites={}, sensors=[], listed=False, page=1, days={})
    try:
        _list_sensors(client, job, source)
        _fetch_days(client, job, source)
    except (LookupError, TypeError, ValueError, AttributeError):
        raise FeedError("OpenAQ's answer is malformed: it is not the JSON of version 3 of its API.") from None
    readings = [
        {"site": site, "date": day, "value": value}
        for sensor, site in state["sensors"]
        for day, value in state["days"].get(sensor, {}).items()
    ]
    if not readings:
        raise FeedError(
            f"The feed is empty or stale: OpenAQ has no {source.pollutant} in µg/m³ for this area and window."
        )
    sites = json.dumps(list(state["sites"].values())).encode()
    return Download(json.dumps(readings).encode(), sites, {"layout": "readings", "bands": f"atmo-{source.pollutant}"})


def _next_page(client: FeedClient, state: dict[str, Any], path: str, **params: Any) -> tuple[list[Any], bool]:
    """The results, and whether they are the last. `meta.found` can be text, so only a short page tells."""
    if state["page"] > MOST_PAGES:
        raise FeedError(f"OpenAQ sent over {MOST_PAGES} full pages. Choose a smaller area.")
    results = json.loads(client.get(path, limit=PAGE, page=state["page"], **params)[1])["results"]
    state["page"] = 1 if len(results) < PAGE else state["page"] + 1
    return results, len(results) < PAGE


def _list_sensors(client: FeedClient, job: Job, source: OpenaqSource) -> None:
    state = job.state
    area = (
        {"bbox": ",".join(f"{edge:.4f}" for edge in source.bbox)}
        if source.bbox
        else {"iso": str(source.country).upper()}
    )
    while not state["listed"]:
        locations, state["listed"] = _next_page(client, state, "/v3/locations", **area)
        for location in locations:
            site, position = str(int(location["id"])), location.get("coordinates") or {}
            # Asking a closed station for its days would only spend the quota.
            closed = ((location.get("datetimeLast") or {}).get("utc") or "9999") < job.start.isoformat()
            sensors = [
                [str(int(sensor["id"])), site]
                for sensor in location["sensors"]
                if sensor["parameter"]["name"] == source.pollutant
                and sensor["parameter"]["units"][1:] in ("g/m³", "g/m3")
                if sensor["parameter"]["units"][0] in "µμu"
            ]
            if (
                sensors
                and not closed
                and site not in state["sites"]
                and None not in (position.get("longitude"), position.get("latitude"))
            ):
                state["sites"][site] = {
                    "site": site,
                    "name": location.get("name"),
                    "lon": position["longitude"],
                    "lat": position["latitude"],
                }
                state["sensors"] += sensors
        if len(state["sensors"]) > MOST_SENSORS:
            raise FeedError(
                f"The area has over {MOST_SENSORS:,} sensors, too many for OpenAQ's quota. Choose a smaller one."
            )


def _fetch_days(client: FeedClient, job: Job, source: OpenaqSource) -> None:
    state = job.state
    # A day's margin covers stations whose local day is not UTC's.
    window = {"date_from": (job.start - timedelta(1)).isoformat(), "date_to": (job.end + timedelta(2)).isoformat()}
    while (done := state.get("done", 0)) < len(state["sensors"]):
        sensor = state["sensors"][done][0]
        rows, last = _next_page(client, state, f"/v3/sensors/{sensor}/days", **window)
        for row in rows:
            day = row["period"]["datetimeFrom"]["local"][:10]
            # The Atmo bands of gases are for the day's highest hour.
            value = row["value"] if source.pollutant.startswith("pm") else (row.get("summary") or {}).get("max")
            if value is not None and job.start.isoformat() <= day <= job.end.isoformat():
                state["days"].setdefault(sensor, {})[day] = float(value)
        state["done"] = done + last
