"""Running on a dask.distributed cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from fleetenv.errors import InputError


@contextmanager
def cluster_at(address: str | None) -> Iterator[None]:
    """Send Dask's work to the scheduler at an address, if one is given."""
    if address is None:
        yield
        return
    from dask.distributed import Client

    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}. Check the address.") from error
    with client:
        yield
