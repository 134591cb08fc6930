"""Let a schedule follow episodes from one run to the next."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    # Whether an earlier schedule's window was chosen is not known, so it is kept as if it had been.
    op.add_column("schedules", sa.Column("window_chosen", sa.Boolean(), nullable=False, server_default=sa.true()))
    op.add_column("schedules", sa.Column("followed_until", sa.Date(), nullable=True))
    op.add_column("runs", sa.Column("step_days", sa.Double(), nullable=True))
    op.add_column("runs", sa.Column("episodes", sa.JSON(none_as_null=True), nullable=True))
    op.create_table(
        "episodes",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("schedule_id", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("began", sa.Text(), nullable=True),
        sa.Column("first_alarm", sa.Date(), nullable=False),
        sa.Column("last_alarm", sa.Date(), nullable=False),
        sa.Column("sites", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("announced_sites", sa.Integer(), nullable=False),
        sa.Column("p_value", sa.Double(), nullable=False),
        sa.Column("sentence", sa.Text(), nullable=True),
        sa.Column("first_run_id", sa.Text(), nullable=False),
        sa.Column("first_scan_id", sa.Text(), nullable=False),
        sa.Column("last_run_id", sa.Text(), nullable=False),
        sa.Column("last_scan_id", sa.Text(), nullable=False),
        sa.Column("ended", sa.Date(), nullable=True),
        sa.Column("end_reason", sa.Text(), nullable=True),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_episodes"),
        sa.ForeignKeyConstraint(["owner"], ["owners.name"], name="fk_episodes_owner"),
        sa.ForeignKeyConstraint(["schedule_id"], ["schedules.id"], name="fk_episodes_schedule_id", ondelete="CASCADE"),
    )
    op.create_index("ix_episodes_owner_id", "episodes", ["owner", "id"])
    op.create_index("ix_episodes_schedule_id", "episodes", ["schedule_id"])
