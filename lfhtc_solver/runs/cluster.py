"""A Dask cluster as an executor. Dask itself gives the tasks of a lost worker to another."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import lru_cache
from time import monotonic
from typing import Any

from .. import __version__
from ..support.errors import MissingDependencyError, SolverError

_RECOUNT_SECONDS = 5


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Connect to a scheduler for the block, and yield what `dask_client` does."""
    with _connect(address) as client, dask_client(client) as cluster:
        yield cluster


@contextmanager
def dask_client(client: Any) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Yield a client's executor, and a function that counts its threads, which may change."""

    # The argument only makes the cached count expire when a new period begins.
    @lru_cache(maxsize=1)
    def threads(period: float) -> int:
        return max(1, int(sum(client.nthreads().values())))

    address = getattr(client.scheduler, "address", "its address")
    try:
        _require_same_release(client)
        yield client.get_executor(pure=False), lambda: threads(monotonic() // _RECOUNT_SECONDS)
    except Exception:
        # Dask has many ways to say so, depending on what it was doing.
        if client.status != "running":
            raise SolverError(f"lost the Dask scheduler at {address}") from None
        raise


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MissingDependencyError(
            "a scheduler needs Dask. Install the extra `dask`: "
            "run pip install '.[dask]' in a checkout, or pip install 'dask[distributed]'"
        ) from None
    connect: Any = Client
    # Without an address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise SolverError(f"a scheduler's address looks like tcp://HOST:PORT, not {address!r}")
    try:
        return connect(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise SolverError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _require_same_release(client: Any) -> None:
    """Raise unless the scheduler and every worker have this release of the package."""

    # A nested function travels by value, so it runs where the package is missing too.
    def release() -> str:
        try:
            return str(__import__("lfhtc_solver").__version__)
        except ImportError:
            return "none"

    releases = {"scheduler": client.run_on_scheduler(release), **client.run(release)}
    for host, found in releases.items():
        if found != __version__:
            raise SolverError(
                f"install lfhtc-solver {__version__} on the whole Dask cluster: {host} has {found}"
            )
