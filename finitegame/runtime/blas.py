"""Linear algebra on one thread, for searches that solve many small systems."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep the BLAS libraries that are loaded to one thread, and restore the user's setting after.

    On small matrices the threads mostly wait for each other, which makes a barrier path several
    times slower. One thread also rounds in the same way on any number of cores.
    """
    with _libraries(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Looking for them takes milliseconds, and only a further module can have loaded another."""
    return ThreadpoolController()
