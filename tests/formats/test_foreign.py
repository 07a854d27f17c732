import pytest

from finitegame.cli.source import Source
from finitegame.errors import InputError

TREE = b'EFG 2 R "Toy" { "A" "B" }\n""\n'
MATRICES = b"2 2\n\n1 0\n0 1\n\n0 1/2\n-1 0\n"
CASE = b"% A case\nfunction mpc = case2\nmpc.version = '2';\n"


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.efg", TREE, "extensive form.*nfg"),
        ("a.nfg", TREE, "extensive form"),
        ("a.agg", b"2\n2\n0\n", "action-graph"),
        ("a.dat", b"#AGG\n2\n", "action-graph"),
        ("a.gam", b"2\n2 2\n1 0 0 1 0 1 1 0", "GameTracer"),
        ("game", MATRICES, "lrsnash.*from_arrays"),
        ("game.txt", MATRICES, "lrsnash"),
        ("a.m", CASE, "MATPOWER.*CSV"),
        ("a.txt", CASE, "MATPOWER"),
        ("a.txt", b'NFG 1 R "" { "A" } { 1 }\n1', "ends in .nfg"),
        ("a.nc", b"\x89HDF\r\n\x1a\n\0\0\0\x02" + b"x" * 99, "export_to_csv_folder"),
        ("a.toml", b"2 2\n1 0", "not valid TOML"),
    ],
)
def test_other_formats_are_named(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    source = Source(str(tmp_path / name))
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        source.game() if source.is_game else source.market()
