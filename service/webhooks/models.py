"""The documents of the webhook routes."""

from datetime import datetime
from typing import Literal

from cfss_engine.base.documents import Document

DeliveryStatus = Literal["pending", "delivered", "failed"]


class Attempt(Document):
    at: datetime
    status: int | None
    """The receiver's HTTP status, if it answered."""
    error: str | None


class Delivery(Document):
    id: str
    """Sent as `webhook-id`, the same in every attempt."""
    event: str
    url: str
    status: DeliveryStatus
    scan_id: str | None
    schedule_id: str | None
    attempts: tuple[Attempt, ...]
    next_attempt_at: datetime | None
    created_at: datetime


class WebhookSecret(Document):
    secret: str
    """For any Standard Webhooks library. Each owner has its own."""
