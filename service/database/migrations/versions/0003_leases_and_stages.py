"""Give runs and deliveries a lease like that of a scan's tasks, and let a round of a scan hold several stages."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # A row that is claimed now has its `due_at` pushed ahead instead, so it comes due again by itself.
    for table in ("runs", "deliveries"):
        op.add_column(table, sa.Column("lease_until", sa.DateTime(timezone=True), nullable=True))
    # Every shard so far is of permutations, which are their round's only stage and end in its conclusion.
    op.add_column("steps", sa.Column("stage", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("steps", sa.Column("joined_by", sa.Text(), nullable=True, server_default="conclude"))
