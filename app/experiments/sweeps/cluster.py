"""Runs on a Dask cluster.

A task hands its job to a child process, as a local sweep does. So a crash gives the same row in both
places, and takes down neither a Dask worker nor the other runs that were queued on it.
"""

import logging
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.metadata import version
from typing import Any

from cakecut.experiments.sweeps.job import Job
from cakecut.experiments.sweeps.local import Worker
from cakecut.experiments.sweeps.rows import SweepRow
from cakecut.protocols.errors import InputError, RunError

#: How long a Dask worker keeps a child for its next job.
IDLE_SECONDS = 2.0

_idle: dict[Worker, threading.Timer] = {}


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[SweepRow, None, None]:
    """Each job's row, as soon as it is finished."""
    distributed = _dask()
    with _without_tracebacks(), _connect(distributed, address) as client:
        try:
            here = {"release": version("cakecut"), "python": _python()}
            futures = client.map(_run_in_child, jobs, **here, pure=False, key="cakecut")
            job_of = dict(zip(futures, jobs, strict=True))
            for future in distributed.as_completed(futures, loop=client.loop):
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield job_of[future].trial.failed("every Dask worker that was given this run died")
        except RunError:
            raise
        except Exception as error:
            raise RunError(
                f"{address}: the cluster failed ({type(error).__name__}: {error}); check that it is up and "
                "has cakecut installed, then repeat the command, which keeps the finished rows"
            ) from error


def _dask() -> Any:
    try:
        return import_module("distributed")
    except ImportError as error:
        raise InputError("--scheduler needs Dask; in the checkout, run pip install '.[dask]'") from error


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs a traceback on losing its scheduler, which the sweep reports in its own words."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _connect(distributed: Any, address: str) -> Any:
    try:
        client = distributed.Client(address, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f'"{address}" is not a scheduler\'s address, such as tcp://HOST:8786') from error
    except (OSError, RuntimeError) as error:
        raise RunError(f"{address}: no Dask scheduler answers; start one with `dask scheduler`") from error
    if not client.nthreads():
        logging.getLogger("cakecut").warning("%s has no workers yet; waiting for them", address)
    return client


def _python() -> str:
    return f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"


def _run_in_child(job: Job, release: str, python: str) -> SweepRow:
    if version("cakecut") != release:
        raise RunError(f"a Dask worker has cakecut {version('cakecut')}; install {release} there, as here")
    if job.contender.is_pickled and _python() != python:
        # A pickled function is bytecode, which crashes any other version.
        raise RunError(
            f"a Dask worker runs {_python()}, and the function {job.contender.name} is from {python}; "
            "use the same Python on both, or give the mechanism as file.py:function"
        )
    try:
        worker, retirement = _idle.popitem()
        retirement.cancel()
    except KeyError:
        worker = Worker()
    try:
        return worker.run(job)
    finally:
        retirement = _idle[worker] = threading.Timer(IDLE_SECONDS, _retire, [worker])
        retirement.daemon = True
        retirement.start()


def _retire(worker: Worker) -> None:
    # Whoever takes a worker out of `_idle` owns it, so one that has just found a job is left alone.
    with suppress(KeyError):
        del _idle[worker]
        worker.reap()
