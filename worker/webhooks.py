"""Sending webhooks from the outbox, signed as the Standard Webhooks specification says."""

import base64
import hmac
import logging
import random
import time
from datetime import timedelta

import httpx
import sqlalchemy as sa

from service.database.connections import now
from service.database.outages import UNAVAILABLE
from service.database.rows import Row
from service.database.schema import deliveries, owners
from service.outbound.client import http_client, retry_after
from service.outbound.policy import refusal
from worker.background import Errands

# The waits between attempts, as multiples of retry_seconds: a little over a day in all, by default.
BACK_OFF = (1, 2, 4, 12, 60, 360, 1440, 3600, 7200, 7200)

logger = logging.getLogger(__name__)


def signed_headers(secret: str, message_id: str, payload: str) -> dict[str, str]:
    timestamp = str(int(time.time()))
    key = base64.b64decode(secret.removeprefix("whsec_"))
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.{payload}".encode(), "sha256")).decode()
    return {"webhook-id": message_id, "webhook-timestamp": timestamp, "webhook-signature": f"v1,{signature}"}


class Courier(Errands):
    table, waiting, threads = deliveries, "pending", 8

    def attempt(self, row: Row) -> None:
        status, asked_wait = None, 0.0
        error = forbidden = refusal(row.url, self.settings.allowed_hosts)
        if not forbidden:
            try:
                response = self._post(row)
                status, asked_wait = response.status_code, retry_after(response) or 0
                error = None if response.is_success else f"The receiver answered {status}."
            except UNAVAILABLE:
                raise
            except Exception as failure:
                error = f"The receiver could not be reached ({type(failure).__name__})."
        final = forbidden or status == httpx.codes.GONE or len(row.log) >= len(BACK_OFF)
        outcome = "delivered" if error is None else "failed" if final else "pending"
        wait = self.settings.retry_seconds * BACK_OFF[min(len(row.log), len(BACK_OFF) - 1)] * random.uniform(1, 1.2)
        with self.database.write() as connection:
            moment = now(connection)
            log = [*row.log, {"at": moment.isoformat(), "status": status, "error": error}]
            due_at = moment + timedelta(seconds=max(wait, asked_wait))
            claimed = deliveries.update().where(deliveries.c.id == row.id, deliveries.c.attempt == row.attempt)
            connection.execute(claimed.values(status=outcome, log=log, due_at=due_at, attempt=row.attempt + 1))
        logger.info(
            "A webhook was attempted.", extra={"fields": {"outcome": outcome, "status": status, "scan_id": row.scan_id}}
        )

    def _post(self, row: Row) -> httpx.Response:
        """A redirect is not followed, and the answer's body is not read."""
        with self.database.read() as connection:
            secret = connection.execute(
                sa.select(owners.c.webhook_secret).where(owners.c.name == row.owner)
            ).scalar_one()
        headers = {"Content-Type": "application/json", **signed_headers(secret, row.id, row.payload)}
        with (
            http_client(self.settings) as client,
            client.stream("POST", row.url, content=row.payload, headers=headers) as response,
        ):
            return response
