"""Drawing from a Hypothesis strategy, so that the seed alone decides what is drawn."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis.errors import Flaky, NoSuchExample, Unsatisfiable
from hypothesis.strategies import SearchStrategy

from finitegame.markets.model import Market

_BATCH = 500


def smallest_bad(
    markets: SearchStrategy[Market], seed: str, bad: Callable[[Market], bool]
) -> Market | None:
    """The smallest bad market that Hypothesis reaches from one batch."""
    options = settings(
        max_examples=_BATCH,
        database=None,
        deadline=None,
        derandomize=False,
        phases=(Phase.generate, Phase.shrink),
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    with _isolated(), suppress(NoSuchExample, Unsatisfiable, Flaky):
        return find(markets, bad, settings=options, random=Random(seed))
    return None


@contextmanager
def _isolated() -> Iterator[None]:
    """Keep Hypothesis out of the user's code and folder, and leave it as it was for their tests.

    It mixes the constants of all modules outside site-packages into what it draws, and keeps caches
    in .hypothesis/. It has no setting against the first, and none that can be undone for the
    second, so its private names are replaced. Should a release rename them, the hunt still runs,
    and the tests of this isolation fail.
    """
    with TemporaryDirectory(prefix="finitegame-") as scratch, ExitStack() as stack:
        with suppress(AttributeError, ImportError):
            from hypothesis import configuration

            stack.enter_context(
                patch.object(configuration, "__hypothesis_home_directory", Path(scratch))
            )
        with suppress(AttributeError, ImportError):
            from hypothesis.internal.conjecture import providers

            none = type(providers._local_constants)()
            stack.enter_context(patch.object(providers, "_get_local_constants", lambda: none))
            cache = providers.CONSTANTS_CACHE.cache
            cache.clear()
            stack.callback(cache.clear)
        yield
