import pytest

from finitegame.formats.study.file import read_study
from finitegame.sweeps.studies.screen import screened


@pytest.fixture
def prices():
    """The competitive price in each hour of a study that was imported."""
    return lambda imported: list(map(float, screened(read_study(imported.path)).competitive[0]))
