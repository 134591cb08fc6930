"""Sending webhooks from the outbox, signed as the Standard Webhooks specification says."""

import base64
import hmac
import logging
import random
import time
from dataclasses import dataclass
from datetime import timedelta

import httpx
import sqlalchemy as sa

from service.database.connections import Database, now
from service.database.outages import UNAVAILABLE
from service.database.rows import Row
from service.database.schema import owners
from service.outbound.client import http_client, retry_after
from service.outbound.policy import refusal
from service.settings import Settings
from service.webhooks.outbox import DELIVERIES

# The waits between attempts, as multiples of retry_seconds: a little over a day in all, by default.
BACK_OFF = (1, 2, 4, 12, 60, 360, 1440, 3600, 7200, 7200)
# Each wait is stretched at random by up to this factor, so that a receiver's messages do not all return at once.
JITTER = 1.2

logger = logging.getLogger(__name__)


def signed_headers(secret: str, message_id: str, payload: str) -> dict[str, str]:
    timestamp = str(int(time.time()))
    key = base64.b64decode(secret.removeprefix("whsec_"))
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.{payload}".encode(), "sha256")).decode()
    return {"webhook-id": message_id, "webhook-timestamp": timestamp, "webhook-signature": f"v1,{signature}"}


@dataclass(frozen=True)
class Outcome:
    """How one attempt went. `status` is the receiver's, if it answered, and `final` rules out another attempt."""

    error: str | None
    status: int | None = None
    asked_wait: float = 0
    final: bool = False


class WebhookSender:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database = database
        self.settings = settings

    def attempt(self, row: Row) -> None:
        """Send a claimed delivery once, and release it as delivered, as failed, or for a later attempt."""
        outcome = self._send(row)
        earlier_attempts = len(row.log)
        if outcome.error is None:
            status = "delivered"
        elif outcome.final or earlier_attempts >= len(BACK_OFF):
            status = "failed"
        else:
            status = "pending"
        wait = max(self._back_off(earlier_attempts), outcome.asked_wait)
        with self.database.write() as connection:
            moment = now(connection)
            log = [*row.log, {"at": moment.isoformat(), "status": outcome.status, "error": outcome.error}]
            DELIVERIES.release(connection, row, status=status, log=log, due_at=moment + timedelta(seconds=wait))
        fields = {"outcome": status, "status": outcome.status, "scan_id": row.scan_id}
        logger.info("A webhook was attempted.", extra={"fields": fields})

    def _back_off(self, earlier_attempts: int) -> float:
        multiple = BACK_OFF[min(earlier_attempts, len(BACK_OFF) - 1)]
        return self.settings.retry_seconds * multiple * random.uniform(1, JITTER)

    def _send(self, row: Row) -> Outcome:
        # The operator may have withdrawn the host since the message was written.
        if reason := refusal(row.url, self.settings.allowed_hosts):
            return Outcome(reason, final=True)
        try:
            response = self._post(row)
        except UNAVAILABLE:  # our database's fault, not the receiver's
            raise
        except Exception as failure:
            return Outcome(f"The receiver could not be reached ({type(failure).__name__}).")
        status = response.status_code
        error = None if response.is_success else f"The receiver answered {status}."
        return Outcome(error, status, asked_wait=retry_after(response) or 0, final=status == httpx.codes.GONE)

    def _post(self, row: Row) -> httpx.Response:
        """Sign the message and post it. A redirect is not followed, and the answer's body is not read."""
        with self.database.read() as connection:
            query = sa.select(owners.c.webhook_secret).where(owners.c.name == row.owner)
            secret = connection.execute(query).scalar_one()
        headers = {"Content-Type": "application/json", **signed_headers(secret, row.id, row.payload)}
        with (
            http_client(self.settings) as client,
            client.stream("POST", row.url, content=row.payload, headers=headers) as response,
        ):
            return response
