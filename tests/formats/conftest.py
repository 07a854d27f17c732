import pytest

from finitegame.formats.fleet.firms import read_fleet


@pytest.fixture
def read(tmp_path):
    """The fleet in a table with this text, saved as fleet.csv."""

    def read(text, saved_as="utf-8", **options):
        (tmp_path / "fleet.csv").write_bytes(
            text.encode(saved_as) if isinstance(text, str) else text
        )
        return read_fleet(tmp_path / "fleet.csv", **options)

    return read


@pytest.fixture
def supply():
    """A fleet's blocks as (capacity, cost), firm by firm."""
    return lambda fleet: [(b.capacity, b.cost) for firm in fleet.producers for b in firm.blocks]
