"""A queued run: fetch its feed, make sure that the data are sound, and submit the scan."""

import logging
import tempfile
from contextlib import ExitStack
from datetime import timedelta
from typing import Any

from cfss_engine.dataset.model import Dataset
from cfss_engine.errors import InputError
from cfss_engine.keywords import reading_for
from cfss_engine.privacy.summaries import is_private
from service.database.connections import Database, now
from service.database.outages import UNAVAILABLE
from service.database.rows import Row, new_id
from service.database.schema import runs
from service.datasets.store import insert_dataset
from service.disk import TemporaryFolderFullError, writing_temporary_files
from service.errors import Problem, ServiceError, input_problem, problem
from service.feeds.feed import Download, FeedError, Job, NotYetError
from service.feeds.registry import FEEDS
from service.jobs.broker import Broker
from service.keys.store import lock_owner
from service.scans.admission import admit
from service.scans.store import insert_scan
from service.schedules.models import ScheduleBody
from service.schedules.runs import fail_run, last_good_run, update_run
from service.settings import Settings
from service.uploads.intake import Order, reading_limits
from service.uploads.isolation import read_files
from worker.background import Errands

# The wait for room in the temporary folder, in retry_seconds. It is long, as each try downloads the feed again.
ROOM_BACK_OFF = 12

logger = logging.getLogger(__name__)


class Fetcher(Errands):
    table, waiting, threads = runs, "queued", 4

    def __init__(self, database: Database, broker: Broker, settings: Settings) -> None:
        super().__init__(database, settings)
        self.broker = broker

    def attempt(self, row: Row) -> None:
        schedule = ScheduleBody(**row.definition)
        job = Job(schedule.source, row.window_start, row.window_end, row.feed_state or {}, self.settings, self.database)
        try:
            self._check_time(row)
            dataset = self._read(FEEDS[schedule.source.kind](job), schedule, job)
            self._check_whole(row, schedule, dataset)
            self._submit(row, schedule, dataset)
        except NotYetError as pause:
            self._postpone(row, job, pause.seconds, pause.reason)
        except FeedError as error:
            failures = row.failures + 1
            if error.transient and failures < self.settings.max_attempts:
                wait = max(self.settings.retry_seconds * 4**row.failures, error.retry_after or 0)
                self._postpone(row, job, wait, f"another attempt. {error}", failures=failures)
            else:
                self._fail(row, problem(502, f"{error}{f' It was tried {failures} times.' if error.transient else ''}"))
        except InputError as error:
            self._fail(row, input_problem(error))
        except TemporaryFolderFullError:
            wait = ROOM_BACK_OFF * self.settings.retry_seconds
            self._postpone(row, job, wait, "room on the disk of the service's temporary folder")
        except ServiceError as error:
            if error.problem.status == 429:
                self._postpone(row, job, self.settings.retry_seconds, "the owner's unfinished scans to end")
            else:
                self._fail(row, error.problem)
        except UNAVAILABLE:
            raise
        except Exception as error:
            logger.exception("A run failed.")
            self._fail(row, problem(500, f"The run failed with {type(error).__name__}. Give the operator its id."))

    def _check_time(self, row: Row) -> None:
        with self.database.read() as connection:
            waited = (now(connection) - row.created_at).total_seconds()
        if waited >= self.settings.run_timeout_seconds:
            reason = f" It was waiting for {row.waiting_for.rstrip('.')}." if row.waiting_for else ""
            raise FeedError(
                f"The run had no data after {self.settings.run_timeout_seconds:g} seconds "
                f"(run_timeout_seconds).{reason}"
            )

    def _read(self, download: Download, schedule: ScheduleBody, job: Job) -> Dataset:
        given = reading_for(schedule.options, schedule.reading).model_dump(exclude_defaults=True)
        reading = {**download.reading, **given, "start": job.start, "end": job.end}
        contents = {"feed": download.data, **({"sites": download.sites} if download.sites else {})}
        order = Order(
            kind="files",
            limits=reading_limits(self.settings),
            names=list(contents),
            has_sites=bool(download.sites),
            reading=reading,
        )
        with writing_temporary_files(), ExitStack() as stack:
            files = [stack.enter_context(tempfile.TemporaryFile()) for _ in contents]
            for file, content in zip(files, contents.values(), strict=True):
                file.write(content)
            try:
                dataset = read_files(order, files, self.settings).dataset
            except (InputError, ServiceError) as error:
                cause = error.problem if isinstance(error, ServiceError) else input_problem(error)
                kind = (
                    "is stale or has too few days"
                    if cause.field in ("start", "end", "min_coverage")
                    else "cannot be scanned"
                )
                raise ServiceError(
                    502,
                    f"The feed {kind}. {cause.detail}",
                    **cause.model_dump(include={"field", "file", "row", "column"}),
                ) from None
        assert dataset is not None
        return dataset

    def _check_whole(self, row: Row, schedule: ScheduleBody, dataset: Dataset) -> None:
        """Gaps are filled by carrying states on, so a stale or cut feed would otherwise scan as if all were well."""
        summary = dataset.summary
        late, early = dataset.observed[0], dataset.duration - dataset.observed[1]
        if max(late, early) > schedule.max_lag_days + 1e-6:
            days = "too many" if is_private(summary.reading.suppress_below) else f"{max(late, early):.3g}"
            fault = f"end {days} days before" if early >= late else f"begin {days} days after"
            raise FeedError(
                f"The feed is stale or truncated: its data {fault} the window does, and max_lag_days is "
                f"{schedule.max_lag_days}."
            )
        with self.database.read() as connection:
            previous = last_good_run(connection, row)
        comparable = previous and all(
            previous.definition[name] == row.definition[name] for name in ("source", "reading", "window_days")
        )
        if (
            previous
            and comparable
            and summary.sites < min(schedule.min_sites_share * previous.sites, previous.sites - 1)
        ):
            raise FeedError(
                f"The feed looks truncated: it has {summary.sites} usable sites, and the last good run had "
                f"{previous.sites}. If the network has really shrunk, lower min_sites_share."
            )

    def _submit(self, row: Row, schedule: ScheduleBody, dataset: Dataset) -> None:
        admitted = admit(dataset, schedule.options, self.settings)
        dataset_id, scan_id = new_id("ds"), new_id("scan")
        with self.database.write() as connection:
            lock_owner(connection, row.owner)
            scanning = {
                "status": "running",
                "sites": dataset.summary.sites,
                "warnings": dataset.warnings,
                "feed_state": None,
                "waiting_for": None,
            }
            if update_run(connection, row, **scanning) is None:
                return
            insert_dataset(connection, row.owner, dataset_id, dataset, inline=True)
            insert_scan(connection, row.owner, scan_id, dataset_id, admitted, self.settings, request_id=row.id)
            connection.execute(runs.update().where(runs.c.id == row.id).values(scan_id=scan_id))
        self.broker.hint()

    def _postpone(self, row: Row, job: Job, seconds: float, reason: str, **values: Any) -> None:
        deadline = row.created_at + timedelta(seconds=self.settings.run_timeout_seconds)
        with self.database.write() as connection:
            due_at = min(now(connection) + timedelta(seconds=seconds), deadline)
            update_run(
                connection,
                row,
                due_at=due_at,
                attempt=row.attempt + 1,
                feed_state=job.state,
                waiting_for=reason,
                **values,
            )

    def _fail(self, row: Row, error: Problem) -> None:
        logger.warning("A run failed.", extra={"fields": {"schedule_id": row.schedule_id, "status": error.status}})
        with self.database.write() as connection:
            fail_run(connection, row, error)
