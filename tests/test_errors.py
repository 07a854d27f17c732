import pytest

import finitegame as fg
from finitegame.errors import as_flags


@pytest.mark.parametrize(
    ("library", "command"),
    [
        ("see `snap_costs=`", "see --snap-costs"),
        ("`overwrite=True` or `narrow=False`", "--overwrite or --no-narrow"),
        ("`decimal=\"comma\"`, `ties='pro-rata'`", "--decimal comma, --ties pro-rata"),
        ("give `co2_price=`, `sheet='Plant list'`", "give --co2-price, --sheet 'Plant list'"),
        ("use `workers=1`", "use --workers 1"),
        ("name one with `producers=`", "name one with --producer"),
        ("see `finitegame examples`, cost=3", "see `finitegame examples`, cost=3"),
    ],
)
def test_keywords_become_flags(library, command):
    assert as_flags(library) == command


def test_one_error_names_the_keyword_in_python_and_the_flag_in_the_command(run, tmp_path):
    taken = tmp_path / "taken.csv"
    taken.write_text("mine\n")
    with pytest.raises(fg.InputError, match="start again with `overwrite=True`"):
        fg.sweep(fg.read_market("example:duopoly"), "demand", [1], output=taken)
    done = run("sweep", "example:duopoly", "--vary", "demand", "--values", 1, "-o", taken, status=2)
    assert "start again with --overwrite" in done.stderr
