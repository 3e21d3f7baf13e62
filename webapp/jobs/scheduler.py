"""The jobs of one server process. They store nothing; `Permalinks` adds that."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from webapp.checked_request import CheckedRequest
from webapp.jobs.compilation import Compilation
from webapp.jobs.job import Job, Workshop
from webapp.jobs.lanes import is_large, lanes_for, waiting_room
from webapp.jobs.pool import WorkerDiedError, WorkerPool, start_template_process
from webapp.jobs.recent import Recent
from webapp.settings import Settings, variable_of
from webapp.status import CRASHED, State, Status

REPLY_WAIT_SECONDS = 1.0
"""A job that ends within this many seconds answers in the request that started it."""
_POLL_SECONDS = 0.1


class Scheduler:
    """Starts each distinct request once."""

    def __init__(self, settings: Settings, stored_synthesis: Callable[[str, str], str | None]) -> None:
        self.recent = Recent()
        self.ready = threading.Event()
        """Set once workers can be started."""
        self._settings = settings
        self._lanes = lanes_for(settings)
        self._pool = WorkerPool(self._lanes[0].places)
        self._workshop = Workshop(
            settings, self._pool, Compilation(), waiting_room(settings), stored_synthesis
        )
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()
        start_template_process()
        threading.Thread(target=self._start_first_worker, daemon=True).start()

    def compute(self, checked: CheckedRequest) -> Status:
        """The status of an analysis that has no stored link, started if need be."""
        job = self.start(checked)
        return job.wait(REPLY_WAIT_SECONDS) if isinstance(job, Job) else job

    def finish(self, checked: CheckedRequest, seconds: float) -> Status:
        """The same, but waiting up to `seconds` for it to end."""
        deadline = time.monotonic() + seconds
        while (status := self.compute(checked)).pending and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        return status

    def start(self, checked: CheckedRequest) -> Job | Status:
        """The job that computes a request, or its final status if that is known already."""
        limit = self._settings.max_seconds
        if "seconds" in checked.request.model_fields_set and checked.seconds > limit:
            message = f"This server allows at most {limit} seconds ({variable_of('max_seconds')})."
            return Status.failed(message, field="seconds")
        lanes = self._lanes[1:] if is_large(checked) else self._lanes
        with self._lock:
            if known := self._jobs.get(checked.id) or self.recent.get(checked.id):
                return known
            job = self._jobs[checked.id] = Job(checked, lanes, self._workshop)
        threading.Thread(target=self._run_job, args=(job,), daemon=True).start()
        return job

    def close(self) -> None:
        """Stop every job and worker."""
        self._pool.close()
        jobs = list(self._jobs.values())
        for job in jobs:
            job.stop()
        self._workshop.compilation.close()
        for job in jobs:
            job.finished.wait(REPLY_WAIT_SECONDS)

    def _start_first_worker(self) -> None:
        with suppress(WorkerDiedError):
            self._pool.give_back(self._pool.take())
        self.ready.set()
        self._workshop.compilation.start_if_needed()

    def _run_job(self, job: Job) -> None:
        try:
            outcome = job.run()
        except Exception:
            logging.getLogger(__name__).exception("A job could not be run")
            outcome = CRASHED
        with self._lock:
            if outcome.state is not State.CANCELLED:
                self.recent.put(job.checked.id, outcome)
            del self._jobs[job.checked.id]
            job.status = outcome
        job.finished.set()
