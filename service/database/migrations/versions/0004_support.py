"""Give each site of a scan its support. Earlier scans have none."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("scan_sites", sa.Column("support", sa.Double(), nullable=True))
