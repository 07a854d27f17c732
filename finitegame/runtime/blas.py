"""Linear algebra on one thread, for searches that solve many small systems."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep the BLAS libraries that are loaded to one thread, and restore the user's setting after.

    On small matrices the threads mostly wait for each other, which makes a barrier path several
    times slower. One thread also rounds in the same way on any number of cores.
    """
    with threadpool_limits(1, user_api="blas"):
        yield
