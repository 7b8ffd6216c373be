"""Jobs on a Dask cluster, whose workers have Leggio installed and see the files under the same paths."""

import logging
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, cast

from ...errors import LeggioError
from .job import Job, Outcome, failure, run_job

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_S = 10


def run_on_cluster(jobs: Sequence[Job], *, address: str) -> Iterator[tuple[Job, Outcome]]:
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            print(f"{address} has no workers yet; waiting for one.", file=sys.stderr)
        futures = {_submit(client, job): job for job in jobs}
        suspects = []
        for future in cast("Iterator[Future]", as_completed(futures, loop=client.loop)):
            if future.status == "error" and isinstance(future.exception(), KilledWorker):
                suspects.append(futures[future])
            else:
                yield futures[future], _outcome(future, futures[future], address)
        # Dask blames every task that a dead worker held, also those in its queue. Alone, only the guilty fail.
        for job in suspects:
            if client.status == "running":
                yield job, _outcome(_submit(client, job), job, address)
            else:
                yield job, _dropped(job, address)


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port, resolve_address
    except ImportError:
        raise LeggioError('--cluster needs Dask; install it with `pip install "dask[distributed]"`.') from None
    # It logs a traceback for a lost scheduler, which each pair's outcome reports in a sentence.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        # Given a malformed address, a Client starts a cluster of its own or fails so that it cannot be closed.
        if not get_address_host_port(resolve_address(address))[1]:
            raise ValueError(address)
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise LeggioError(f"No Dask scheduler answers at {address!r}; start one, or check the address.") from None


def _submit(client: "Client", job: Job) -> "Future":
    # Not pure: the outcome depends on the files, so Dask must not answer with that of an earlier run.
    return client.submit(run_job, job, pure=False)


def _outcome(future: "Future", job: Job, address: str) -> Outcome:
    from distributed import KilledWorker

    try:
        return cast(Outcome, future.result())
    except KilledWorker:
        return failure(f"Workers kept dying on {job.audio}, perhaps short of memory; give them more.")
    except CancelledError:
        return _dropped(job, address)
    except Exception as error:
        return failure(f"The cluster could not run {job.audio} ({error}); install the same Leggio on all its machines.")


def _dropped(job: Job, address: str) -> Outcome:
    return failure(f"The cluster at {address} dropped {job.audio}; run the batch again.")
