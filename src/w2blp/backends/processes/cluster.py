"""The executor for an existing Dask cluster. Nothing passes through a shared folder."""

import contextlib
import pickle
import queue
import time
import uuid
from collections.abc import Callable
from typing import Any

from w2blp._version import __version__
from w2blp.backends.processes.jobs import Outcome, attempt
from w2blp.common.errors import InputError, SolverError

CONNECT_SECONDS = 10.0
WORKER_WAIT_SECONDS = 120.0


def _import_distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise SolverError(
            'a scheduler needs Dask: run pip install "dask[distributed]" here and on every worker'
        ) from None
    return distributed


def _check_address(address: str) -> None:
    # Given a malformed one, Dask leaves a half-made client that hangs when it is collected.
    from distributed.comm.addressing import get_address_host_port

    try:
        host, port = get_address_host_port(address, strict=False)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise InputError(f"{address!r} is not a scheduler's address; write it as tcp://HOST:PORT")


def _run_on_worker(payload: bytes, stop: str, version: str) -> tuple[Any, str | None]:
    """Run a pickled function and job, until they end or the Dask event named `stop` is set."""
    if version != __version__:
        return None, f"the worker has w2blp {__version__}, not {version}; install the same version"
    event = _import_distributed().Event(stop)
    last_asked = time.monotonic()

    def abandoned() -> bool:
        nonlocal last_asked
        if time.monotonic() - last_asked < 1:
            return False
        last_asked = time.monotonic()
        return bool(event.is_set())

    function, job = pickle.loads(payload)
    return attempt(function, job, abandoned)


class DaskExecutor:
    """Sends jobs to a scheduler, which runs a lost worker's jobs again on another."""

    def __init__(self, address: str, most_jobs: int | None) -> None:
        self._distributed = _import_distributed()
        _check_address(address)
        self._address = address
        self._most_jobs = most_jobs
        self._running: dict[str, tuple[Any, Any]] = {}
        self._ended: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._stop_event = f"w2blp-stop-{uuid.uuid4().hex}"
        try:
            self._client = self._distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address!r} ({error}). "
                "Start one with `dask scheduler`, and give its address as tcp://HOST:PORT"
            ) from None

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except Exception as error:
            raise self._lost_connection() from error

    def _lost_connection(self) -> SolverError:
        return SolverError(f"lost the connection to the Dask scheduler at {self._address}")

    @property
    def slots(self) -> int:
        return self._most_jobs or max(self._threads(), 1)

    def submit(self, function: Callable[[Any], Any], job: Any) -> None:
        import dask

        if self._client.status != "running":
            raise self._lost_connection()
        key = f"w2blp-{uuid.uuid4().hex}"
        # As bytes, Dask neither walks through a large instance nor mistakes a tuple for a task.
        payload = pickle.dumps((function, job))
        # Dask would advise scattering a large job, but scattered data dies with its worker.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            future = self._client.submit(
                _run_on_worker, payload, self._stop_event, __version__, key=key
            )
        self._running[key] = job, future
        future.add_done_callback(lambda _: self._ended.put(key))

    def _next_ended_key(self) -> str:
        last_had_a_worker = time.monotonic()
        while True:
            with contextlib.suppress(queue.Empty):
                return self._ended.get(timeout=1)
            if self._threads():
                last_had_a_worker = time.monotonic()
            elif time.monotonic() - last_had_a_worker > WORKER_WAIT_SECONDS:
                raise SolverError(
                    f"the Dask scheduler at {self._address} has had no worker for "
                    f"{WORKER_WAIT_SECONDS:g} s; start one with `dask worker {self._address}`"
                )

    def next_outcome(self) -> Outcome[Any, Any]:
        while True:
            key = self._next_ended_key()
            job, future = self._running[key]
            try:
                outcome = Outcome(job, *future.result(timeout=CONNECT_SECONDS))
            except TimeoutError:
                # Its worker died holding the result, so the scheduler is running the job again.
                future.add_done_callback(lambda _, key=key: self._ended.put(key))
                continue
            except self._distributed.KilledWorker:
                outcome = Outcome(job, error="every worker that tried this job died")
            except Exception as error:
                if future.cancelled() or self._client.status != "running":
                    raise self._lost_connection() from error
                outcome = Outcome(job, error=f"{type(error).__name__} on the worker: {error}")
            del self._running[key]
            return outcome

    def close(self) -> None:
        # Dask cannot interrupt a running task, so each one watches this event.
        if self._running and self._client.status == "running":
            with contextlib.suppress(Exception):
                self._distributed.Event(self._stop_event, client=self._client).set()
        self._client.close()
