"""Jobs in processes on this machine. The standard pools give up all their work when one worker dies; this does not."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing

from ...system.worker import Worker, WorkerDied
from .job import Job, Outcome, failure, run_job

ATTEMPTS = 2  # a pair that takes down a second worker is itself the cause
_WAKE_S = 0.2  # On Windows, Ctrl-C does not interrupt a wait.


def run_locally(jobs: Sequence[Job], *, processes: int) -> Iterator[tuple[Job, Outcome]]:
    waiting, attempts = deque(jobs), Counter[Job]()
    busy: dict[Future[Outcome], tuple[Worker, Job]] = {}
    with ExitStack() as stack:
        idle = [stack.enter_context(closing(Worker("batch", low_priority=False))) for _ in jobs[:processes]]
        while waiting or busy:
            while waiting and idle:
                worker, job = idle.pop(), waiting.popleft()
                attempts[job] += 1
                busy[worker.submit(run_job, job)] = worker, job
            for future in wait(busy, _WAKE_S, FIRST_COMPLETED).done:
                worker, job = busy.pop(future)
                idle.append(worker)
                if not isinstance(future.exception(), WorkerDied):
                    yield job, future.result()
                elif attempts[job] < ATTEMPTS:
                    waiting.append(job)
                else:
                    yield job, failure(f"The worker died on {job.audio}, perhaps short of memory; try --jobs 1.")
