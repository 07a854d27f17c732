import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from finitegame.runtime.budget import Watcher, watcher

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=2000)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Skip the examples in docstrings that need Gambit, which the `test` extra leaves out."""
    if find_spec("pygambit") is None:
        for item in items:
            if isinstance(item, pytest.DoctestItem) and item.name.endswith("_gambit"):
                item.add_marker(pytest.mark.skip(reason="pygambit is not installed"))


@pytest.fixture
def shared():
    """The folder of public data and cases beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture
def run(tmp_path):
    """Run the command in a scratch folder and assert its exit status."""

    def run(*arguments, status=0):
        command = [sys.executable, "-m", "finitegame", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=300)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def ask(run):
    """The JSON answer of the command."""
    return lambda *arguments, status=0: json.loads(run(*arguments, "--json", status=status).stdout)


@pytest.fixture
def link():
    """The watcher of the test's searches, through which it can interrupt them."""
    link = Watcher()
    token = watcher.set(link)
    yield link
    watcher.reset(token)
