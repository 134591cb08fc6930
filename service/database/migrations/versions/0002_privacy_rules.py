"""Let a statistic be withheld, and mark which rules of suppression each summary and result was stored under."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

scans = sa.table("scans", sa.column("id"), sa.column("options", sa.JSON))
deliveries = sa.table("deliveries", sa.column("id"), sa.column("scan_id"), sa.column("status"), sa.column("payload"))


def upgrade() -> None:
    with op.batch_alter_table("clusters") as clusters:
        clusters.alter_column("statistic", existing_type=sa.Double(), nullable=True)
    for table in ("datasets", "results"):
        op.add_column(table, sa.Column("privacy_rules", sa.Integer(), nullable=False, server_default="1"))
    _withhold_statistics_from_pending_webhooks()


def _withhold_statistics_from_pending_webhooks() -> None:
    """Nothing is lost: the table `clusters` has the same figures."""
    connection = op.get_bind()
    pending = sa.select(deliveries.c.id, deliveries.c.payload, scans.c.options).where(
        deliveries.c.scan_id == scans.c.id, deliveries.c.status == "pending"
    )
    for id, payload, options in connection.execute(pending).all():
        if (options["suppress_below"] or 0) > 1:
            message = json.loads(payload)
            for cluster in message["data"]["clusters"]:
                cluster["statistic"] = None
            connection.execute(deliveries.update().where(deliveries.c.id == id).values(payload=json.dumps(message)))
