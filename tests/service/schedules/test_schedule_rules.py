from datetime import date, datetime
from itertools import islice

import pytest

from service.schedules.changes import compare
from service.schedules.models import ScheduleBody
from service.schedules.timetable import step_number, ticks, window


@pytest.mark.parametrize(
    ("cron", "after", "expected"),
    [
        ("30 2 * * *", "2026-03-28T12:00Z", ["03-29 01:00", "03-30 00:30"]),
        ("30 2 * * *", "2026-10-24T12:00Z", ["10-25 00:30", "10-26 01:30"]),
        ("30 2 * * *", "2026-10-25T01:10Z", ["10-26 01:30", "10-27 01:30"]),
        ("30 * * * *", "2026-10-25T00:00Z", ["10-25 00:30", "10-25 01:30"]),
    ],
)
def test_each_tick_comes_once_when_the_clocks_change(cron, after, expected):
    assert [
        f"{tick:%m-%d %H:%M}" for tick in islice(ticks(cron, "Europe/Paris", datetime.fromisoformat(after)), 2)
    ] == expected


def test_the_window_is_complete_local_days():
    assert window("Europe/Paris", 90, datetime.fromisoformat("2024-03-30T23:30Z")) == (
        date(2024, 1, 1),
        date(2024, 3, 30),
    )


def test_clusters_are_new_persist_or_are_gone():
    change = compare({1: "abcd", 2: "xy"}, {1: "pq", 2: "bcde", 3: "a"}, "run", 1)
    assert [(c.status, c.rank, c.previous_rank, c.overlap, c.joined, c.left) for c in change.clusters] == [
        ("new", 1, None, None, (), ()),
        ("persists", 2, 1, 0.6, ("e",), ("a",)),
        ("new", 3, None, None, (), ()),
        ("gone", None, 2, None, (), ()),
    ]
    assert [compare({1: "abcd"}, {1: "bcde"}, "run", enough).changed for enough in (1, 0.6)] == [True, False]
    assert not compare({}, {}, None, 1).changed


@pytest.mark.parametrize(
    ("step_days", "later", "steps"),
    [(1, date(2023, 2, 3), 3), (7, date(2023, 2, 21), 3), (31, date(2023, 4, 30), 3), (1 / 24, date(2023, 2, 1), 24)],
)
def test_steps_are_numbered_in_the_datas_own_unit(step_days, later, steps):
    assert step_number(later, step_days) - step_number(date(2023, 1, 31), step_days) == steps


def test_a_weekly_scan_with_recent_ends_on_a_whole_week():
    body = {"cron": "0 7 * * 1", "source": {"kind": "geodair"}, "reading": {"resolution": "week"}}
    assert ScheduleBody(**body, options={"recent": 2, "toward": "worse"}).with_window().scanned_days == 364
    assert ScheduleBody(**body).with_window().scanned_days == 90
