"""Geod'air's two-step export: ask for it, then download it once it is ready."""

import re

from service.feeds.client import FeedClient, check_last_line
from service.feeds.feed import Download, FeedError, Job, NotYetError
from service.feeds.quota import Quota
from service.schedules.models import GeodairSource

# The pollutant's code, and its Atmo statistic: a2 is the daily mean, a10 the daily maximum of hourly means.
CODES = {"pm10": ("24", "a2"), "pm25": ("39", "a2"), "no2": ("03", "a10"), "o3": ("08", "a10"), "so2": ("01", "a10")}
NOT_READY, UNKNOWN, FAILED = 412, 404, 500
# An id can be unknown for a moment after it is given out.
UNKNOWN_POLLS = 3
# Requests held back for downloads, so that many schedules cannot spend the whole quota on asking.
KEPT_FOR_DOWNLOADS = 4


def fetch(job: Job) -> Download:
    settings, state = job.settings, job.state
    if settings.geodair_api_key is None:
        raise FeedError("This service has no key for geodair. Ask the operator to set CFSS_GEODAIR_API_KEY.")
    quota = Quota(job.database, "geodair", {3600: settings.geodair_requests_per_hour})
    client = FeedClient(settings, settings.geodair_url, {"apikey": settings.geodair_api_key.get_secret_value()}, quota)
    if "export" not in state:
        state.update(export=_request_export(client, job), polls=0)
    else:
        status, data = client.get("/download", accept=(NOT_READY, UNKNOWN, FAILED), id=state["export"])
        if status == 200:
            check_last_line(data)
            return Download(data, reading={"layout": "geodair"})
        state["polls"] += 1
        if status == FAILED or (status == UNKNOWN and state["polls"] >= UNKNOWN_POLLS):
            state.clear()
            raise FeedError(f"Geod'air's export failed or was lost ({status}).", transient=True)
    # Polls count against the quota, so they thin out quickly.
    raise NotYetError(settings.retry_seconds * min(3 ** state["polls"], 180), "Geod'air to prepare the export")


def _request_export(client: FeedClient, job: Job) -> str:
    assert isinstance(job.source, GeodairSource)
    pollutant, statistic = CODES[job.source.pollutant]
    _, answer = client.get(
        "/statistique/export",
        spare=min(KEPT_FOR_DOWNLOADS, job.settings.geodair_requests_per_hour // 3),
        date_debut=f"{job.start:%d/%m/%Y} 00:00",
        date_fin=f"{job.end:%d/%m/%Y} 23:59",
        type_donnee=statistic,
        polluant=pollutant,
        **job.source.model_dump(include={"region", "departement"}, exclude_none=True),
    )
    export = answer.decode(errors="replace").strip().strip('"')
    if not re.fullmatch(r"[^\x00-\x1f<>{}]{1,500}", export):
        raise FeedError("Geod'air's answer is malformed: it is not the id of an export.")
    return export
