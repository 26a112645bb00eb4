"""Two ways to do the same tasks. Each keeps only a few in hand, so memory does not grow with their number."""

import itertools
import time
from collections.abc import Callable, Generator, Iterator
from concurrent import futures
from typing import Any

from bayes_corrosion.core.blas import usable_cores
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.extras import extra
from bayes_corrosion.pitting.campaigns.record import Record, error_record, solve_run

Tasks = Iterator[tuple[int, tuple]]
Finished = Generator[tuple[int, Record], None, None]
CONNECT_SECONDS, _POLL_SECONDS = 10, 2
WORKERLESS_SECONDS = 120
_RESUME = "Finished runs are kept, and the same command resumes."


def _record(result: Callable[[], Record]) -> Record:
    try:
        return result()
    except Exception as error:  # whatever went wrong belongs to this run alone
        return error_record(error)


def on_threads(tasks: Tasks, workers: int | None) -> Finished:
    workers = workers or usable_cores()
    running: dict[futures.Future, int] = {}
    with futures.ThreadPoolExecutor(workers) as pool:
        room = 1  # the first run compiles the solver for all
        while True:
            running |= {pool.submit(solve_run, *task): run for run, task in itertools.islice(tasks, room)}
            if not running:
                return
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                yield running.pop(future), _record(future.result)
            room = workers - len(running)


def on_cluster(tasks: Tasks, address: str) -> Finished:
    with extra("cluster"):
        import distributed
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Start one with 'dask scheduler' and give the "
            "address that it prints, or leave out --scheduler to run on this machine."
        ) from error
    try:
        yield from _keep_busy(client, tasks, address)
    except (OSError, futures.CancelledError) as error:
        raise InputError(f"The scheduler at {address} was lost. {_RESUME}") from error
    finally:
        client.close()


def _keep_busy(client: Any, tasks: Tasks, address: str) -> Finished:
    import distributed

    running: dict[Any, int] = {}
    last_staffed = time.monotonic()
    while True:
        if client.status != "running":
            raise ConnectionError(client.status)
        if threads := sum(client.nthreads().values()):
            last_staffed = time.monotonic()
        elif time.monotonic() - last_staffed > WORKERLESS_SECONDS:
            raise InputError(f"The scheduler has no workers. Start some with 'dask worker {address}'. {_RESUME}")
        for run, task in itertools.islice(tasks, max(2 * threads + 1 - len(running), 0)):
            running[client.submit(solve_run, *task, pure=False)] = run
        if not running:
            return
        deadline = time.monotonic() + _POLL_SECONDS
        while not (done := [future for future in running if future.done()]) and time.monotonic() < deadline:
            time.sleep(0.01)  # distributed.wait would need this to be the user's default client
        for future in done:
            if future.cancelled():
                raise futures.CancelledError
            if future.status == "error":
                yield running.pop(future), error_record(future.exception())
                continue
            try:
                record = future.result(CONNECT_SECONDS)
            except TimeoutError:  # its worker has just gone, and the scheduler is having it done again
                continue
            except distributed.KilledWorker as error:
                record = error_record(error)
            yield running.pop(future), record
