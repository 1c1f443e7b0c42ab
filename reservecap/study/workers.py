"""Where runs happen: on this machine's cores, or on a Dask cluster. Both yield as runs end."""

import copy
import sys
from collections.abc import Generator
from concurrent import futures
from typing import Any

from reservecap._util.errors import InputError
from reservecap._util.threads import cores
from reservecap.study.job import Bundle, Job, Outcome, package_digest

Finished = Generator[tuple[Job, Outcome], None, None]


def on_cores(jobs: list[Job], count: int | None) -> Finished:
    """Each kernel is a process already, so a thread is enough to look after it."""
    from reservecap.study.kernel import Kernel, execute

    running: set[Kernel] = set()

    def work(job: Job) -> tuple[Job, Outcome]:
        running.add(kernel := Kernel())
        try:
            return job, execute(job.bundle, job.parameters, kernel)
        except OSError as error:
            return job, Outcome(f"The run's scratch folder failed: {error.strerror}. Check TMPDIR.")
        finally:
            running.discard(kernel)

    with futures.ThreadPoolExecutor(count or cores()) as pool:
        pending = {pool.submit(work, job) for job in jobs}
        try:
            for future in futures.as_completed(pending):
                pending.remove(future)
                yield future.result()
        finally:  # After Ctrl-C, do not wait for the runs in progress.
            started = [future for future in pending if not future.cancel()]
            while futures.wait(started, timeout=0.1).not_done:
                for kernel in running.copy():
                    kernel.kill()


def on_dask(jobs: list[Job], address: str) -> Finished:
    """Inputs and results travel through the scheduler, so no file needs to be shared."""
    from distributed import Client, KilledWorker, as_completed

    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler` "
            "and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker. Run `dask worker {address}`.", file=sys.stderr)
        bundles = {job.bundle for job in jobs}
        sent = {bundle: client.submit(copy.copy, bundle, pure=False) for bundle in bundles}
        pending = {
            client.submit(_on_worker, sent[job.bundle], job.parameters, pure=False): job
            for job in jobs
        }
        for future in as_completed(pending, loop=client.loop):
            job = pending.pop(future)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome("Every Dask worker that tried this run died.")
            except (futures.CancelledError, OSError, ImportError) as error:
                raise InputError(
                    f"The cluster at {address} failed ({type(error).__name__}: {error}). Check "
                    'that it is up and that each machine has `pip install ".[dask]"` from this '
                    "clone. Then run the study again; finished runs are kept."
                ) from None
            yield job, outcome


def _on_worker(bundle: Bundle, parameters: dict[str, Any]) -> Outcome:
    from reservecap.study.kernel import execute  # slow, and not needed on the scheduler

    if (theirs := package_digest()) != bundle.package:
        raise InputError(
            f"A Dask worker has reservecap {theirs}, but this machine has {bundle.package}. "
            "Install the same code on every worker and restart them."
        )
    return execute(bundle, parameters)
