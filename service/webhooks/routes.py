"""/v1/webhooks"""

from typing import Annotated

from fastapi import APIRouter, Query

from service.database.rows import ID_PATTERN, Page, page
from service.database.schema import deliveries, owners
from service.http.dependencies import App, Paging
from service.keys.authentication import Owner
from service.keys.store import lock_owner, new_webhook_secret
from service.webhooks.models import Delivery, DeliveryStatus, WebhookSecret
from service.webhooks.outbox import delivery_document

router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"])


@router.get("/secret")
def get_secret(app: App, owner: Owner) -> WebhookSecret:
    with app.database.write() as connection:
        return WebhookSecret(secret=lock_owner(connection, owner).webhook_secret)


@router.delete("/secret", status_code=204)
def replace_secret(app: App, owner: Owner) -> None:
    """Discard the secret. A new one signs every attempt from now on."""
    with app.database.write() as connection:
        connection.execute(owners.update().where(owners.c.name == owner).values(webhook_secret=new_webhook_secret()))


@router.get("/deliveries")
def list_deliveries(
    app: App,
    owner: Owner,
    paging: Paging,
    status: DeliveryStatus | None = None,
    scan_id: Annotated[str | None, Query(pattern=ID_PATTERN)] = None,
    schedule_id: Annotated[str | None, Query(pattern=ID_PATTERN)] = None,
) -> Page[Delivery]:
    """The delivery log: each message, with every attempt to send it."""
    filters = {"status": status, "scan_id": scan_id, "schedule_id": schedule_id}
    with app.database.read() as connection:
        return page(connection, deliveries, owner, delivery_document, **paging, **filters)
