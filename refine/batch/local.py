"""Jobs in processes on this machine. The standard pools give up all their work when one worker dies; this does not."""

import multiprocessing
import os
import signal
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from ...system.atomic import discard_drafts
from .job import Job, Outcome, failure, run_job

ATTEMPTS = 2  # a pair that takes down a second worker is itself the cause
_GRACE_S = 3.0  # for a worker to remove its unfinished file


def run_locally(jobs: Sequence[Job], *, processes: int) -> Iterator[tuple[Job, Outcome]]:
    waiting, attempts = deque(jobs), Counter[Job]()
    idle: list[_Worker] = []
    busy: dict[_Worker, Job] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < processes:
                worker = idle.pop() if idle else _Worker()
                busy[worker] = job = waiting.popleft()
                attempts[job] += 1
                worker.start(job)
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                outcome, job = worker.outcome(), busy.pop(worker)
                if outcome:
                    idle.append(worker)
                    yield job, outcome
                    continue
                worker.stop()
                if attempts[job] < ATTEMPTS:
                    waiting.append(job)
                else:
                    yield job, failure(f"The worker died on {job.audio}, perhaps short of memory; try --jobs 1.")
    finally:
        for worker in (*idle, *busy):
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # A fork would copy locks that the progress bar's thread holds.
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_work, args=(far_end,))
        self.process.start()
        far_end.close()

    def start(self, job: Job) -> None:
        with suppress(OSError):  # It has died; `outcome` will say so.
            self.pipe.send(job)

    def outcome(self) -> Outcome | None:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            return None

    def stop(self) -> None:
        self.pipe.close()
        self.process.terminate()
        self.process.join(_GRACE_S)
        self.process.kill()
        self.process.join()


def _work(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then stops the workers.
    signal.signal(signal.SIGTERM, _quit)
    for library in ("OMP", "OPENBLAS", "MKL"):  # The other cores have workers of their own.
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    with suppress(EOFError, OSError):  # The parent has finished, or died.
        while True:
            pipe.send(run_job(pipe.recv()))


def _quit(*_: object) -> None:
    """No exception is raised: a library that is being imported may swallow it, or abort."""
    discard_drafts()
    os._exit(1)
