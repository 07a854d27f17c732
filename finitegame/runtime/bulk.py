"""Making many small objects, or many scratch arrays, without the usual overhead of each."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collecting() -> Iterator[None]:
    """Hold the collector of reference cycles back while a long list of records is built.

    The records have no cycles, but every few hundred new objects would start a pass over the older
    ones, which takes a quarter of the time. Other garbage is still freed at once.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def reuse_scratch_memory() -> None:
    """Once glibc has seen a large block freed, it reuses memory instead of mapping it anew."""
    bytes(16 << 20)
