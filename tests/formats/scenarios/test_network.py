"""A PyPSA folder, which needs no PyPSA to be read."""

import pytest

from finitegame.errors import InputError
from finitegame.formats.scenarios.write import import_study
from finitegame.formats.study.file import read_study

FILES = {
    "generators": "name,bus,p_nom,marginal_cost\nWind,a,10,\nPit,b,20,30\n",
    "loads": "name,bus\nTown,a\n",
    "loads-p_set": ",Town\n0,4\n1,12\n2,0\n3,8\n",
    "generators-p_max_pu": ",Wind\n0,0.5\n1,1\n2,1\n3,0.25\n",
    "buses": "name\na\nb\n",
    "lines": "name,bus0,bus1\nab,a,b\n",
}


def snapshots(*labels):
    return ",snapshot,generators\n" + "".join(f"{k},{x},2\n" for k, x in enumerate(labels))


@pytest.fixture
def study(tmp_path):
    def study(**changes):
        for name, text in (FILES | changes).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return import_study(tmp_path, tmp_path / "out")

    return study


@pytest.mark.parametrize(
    "labels",
    [
        "abcd",
        range(4),
        [f"2030-01-01 {hour:02}:00:00" for hour in (0, 1, 2, 3)],
        [f"2030-01-01 {hour:02}:00:00" for hour in (0, 2, 5, 9)],
    ],
)
def test_any_snapshots(study, prices, labels):
    imported = study(snapshots=snapshots(*labels))
    assert (prices(imported), read_study(imported.path).lengths) == ([0, 30, 30], [2, 2, 2])
    for words in ("nothing is auctioned: 1", "2 electric buses are one zone", "lines.csv"):
        assert words in " ".join(imported.notes)


def test_a_single_snapshot(study, prices):
    assert prices(study(snapshots=snapshots("now"))) == [0]


def test_a_series_must_have_every_snapshot(study):
    with pytest.raises(InputError, match=r"loads-p_set.csv has no row for the snapshot '4'"):
        study(snapshots=snapshots(*"abcde"))
