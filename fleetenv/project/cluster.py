"""Running on a dask.distributed cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fleetenv.errors import InputError
from fleetenv.steps.keys import digest
from fleetenv.steps.saved import OURS

WAIT_SECONDS = 10


@contextmanager
def cluster_at(address: str | None, root: Path) -> Iterator[None]:
    """Send Dask's work to the scheduler at an address, if one is given."""
    if address is None:
        yield
        return
    from dask.distributed import Client

    try:
        client = Client(address, timeout=WAIT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}. Check the address.") from error
    with client:
        _check_workers(client, address, root)
        yield


def _check_workers(client: Any, address: str, root: Path) -> None:
    try:
        client.wait_for_workers(1, timeout=WAIT_SECONDS)
    except TimeoutError as error:
        raise InputError(
            f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from error
    for worker, seen in client.run((root / OURS).is_dir).items():
        if not seen:
            raise InputError(
                f"The worker {worker} cannot see {root}. Share that folder under the same path."
            )
    try:
        programs = client.run(digest)
    except ImportError as error:
        raise InputError(f"A worker at {address} lacks {error.name}. Install it there.") from error
    for worker, program in programs.items():
        if program != digest():
            raise InputError(
                f"The worker {worker} has another version of fleetenv. Install this one there, "
                "and restart the worker."
            )
