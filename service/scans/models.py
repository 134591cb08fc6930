"""The documents of the scan routes."""

from datetime import datetime
from typing import Literal

from pydantic import ConfigDict

from cfss_engine.base.documents import Document
from cfss_engine.options import ScanOptions, StrictModel, Text
from cfss_engine.results.models import NullDistribution, SiteMembership
from service.errors import Problem
from service.uploads.models import EXAMPLE, DatasetBody

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
_EXAMPLE_ID = "ds_0065e4b1a2c3d49f8e7d6c5b4a39"


class ScanRequest(StrictModel):
    """Give either `dataset_id` or `dataset`."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"dataset": EXAMPLE, "options": {"basis_functions": 4, "seed": 1}},
                {"dataset_id": _EXAMPLE_ID, "options": {"permutations": 9999, "max_radius": 150}},
            ]
        }
    )

    dataset_id: Text | None = None
    dataset: DatasetBody | None = None
    """Stored with the scan, and deleted with it."""
    options: ScanOptions = ScanOptions()
    callback_url: Text | None = None
    """Gets a signed webhook when the scan ends. Its host must be one that the operator allows."""


class Progress(Document):
    """Permutations. With `secondary=sequential`, the total grows with each round."""

    done: int
    total: int


class Timestamps(Document):
    created: datetime
    started: datetime | None
    finished: datetime | None


class ScanStatus(Document):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "id": "scan_0065e4b1a2f0117c6d5e4f3a2b1c",
                    "status": "running",
                    "phase": "permuting",
                    "progress": {"done": 512, "total": 999},
                    "error": None,
                    "timestamps": {
                        "created": "2026-01-05T08:00:00Z",
                        "started": "2026-01-05T08:00:01Z",
                        "finished": None,
                    },
                    "dataset_id": _EXAMPLE_ID,
                    "options": {**ScanOptions(seed=1, min_individuals=1).model_dump(mode="json")},
                }
            ]
        }
    )

    id: str
    status: Status
    phase: Literal["queued", "preparing", "permuting", "concluding", "finished"]
    progress: Progress
    error: Problem | None
    timestamps: Timestamps
    dataset_id: str | None
    """Null once the dataset has been deleted."""
    options: ScanOptions


class SitesDocument(Document):
    sites: tuple[SiteMembership, ...]


class PermutationsDocument(Document):
    views: tuple[NullDistribution, ...]
    """One for each view that was scanned; of the first round, with `secondary=sequential`."""
