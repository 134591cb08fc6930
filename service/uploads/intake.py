"""From the bytes of a request or a feed to a dataset."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ValidationError

from cfss_engine.dataset.model import Dataset
from cfss_engine.errors import InputError
from cfss_engine.keywords import reading_for
from cfss_engine.options import ReadingOptions, ScanOptions
from cfss_engine.readers.context import ReadingLimits
from cfss_engine.readers.formats.records import parse_json
from cfss_engine.readers.reading import Records, read_within
from cfss_engine.readers.sources import Source
from service.errors import ServiceError, schema_error
from service.scans.models import ScanRequest
from service.settings import Settings
from service.uploads.models import TABLES, DatasetBody


class Order(BaseModel):
    """What some files are: tables called `names` (the last being the sites, if `has_sites`), or one JSON body."""

    kind: Literal["files", "dataset", "scan"]
    limits: ReadingLimits
    names: list[str] = []
    has_sites: bool = False
    reading: ReadingOptions = ReadingOptions()


@dataclass(frozen=True)
class Intake:
    """`request` is the body of POST /v1/scans, without its inline dataset."""

    dataset: Dataset | None
    request: ScanRequest | None = None


def reading_limits(settings: Settings) -> ReadingLimits:
    return ReadingLimits(
        settings.max_decompressed_bytes, settings.max_compression_ratio, settings.max_json_depth, settings.max_states
    )


def take_in(order: Order, contents: list[bytes]) -> Intake:
    if order.kind == "files":
        sources = [Source.of_bytes(name, data) for name, data in zip(order.names, contents, strict=True)]
        sites = sources.pop() if order.has_sites else None
        return Intake(read_within(order.limits, sources, sites, order.reading))

    document = parse_json(contents.pop().removeprefix(b"\xef\xbb\xbf"), order.limits.json_depth, "body")
    try:
        if order.kind == "dataset":
            return Intake(_read_body(DatasetBody.model_validate(document), order.limits, ScanOptions()))
        request = ScanRequest.model_validate(document)
    except ValidationError as invalid:
        raise schema_error(invalid.errors(include_input=False)) from None
    if (request.dataset is None) == (request.dataset_id is None):
        raise ServiceError(422, "Give either dataset_id or dataset.", field="dataset_id")
    dataset = None if request.dataset is None else _read_body(request.dataset, order.limits, request.options)
    return Intake(dataset, request.model_copy(update={"dataset": None}))


def _read_body(body: DatasetBody, limits: ReadingLimits, scan: ScanOptions) -> Dataset:
    given = {name: getattr(body, name) for name in body.model_fields_set & ReadingOptions.model_fields.keys()}
    name = next(name for name in TABLES if getattr(body, name) is not None)
    if given.setdefault("layout", name) is None:
        given["layout"] = name
    if isinstance(body.sites, dict) and "features" not in body.sites:
        raise InputError("Give sites as a list of objects, or as a GeoJSON FeatureCollection.", field="sites")
    sites = None if body.sites is None else Records("sites", body.sites)
    return read_within(limits, [Records(name, getattr(body, name))], sites, reading_for(scan, ReadingOptions(**given)))
