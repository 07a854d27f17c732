import inspect
from dataclasses import dataclass
from typing import Annotated

import pytest
from typer.main import get_command

import finitegame as fg
from finitegame.cli.main import app
from finitegame.cli.options import Flags
from finitegame.formats.options import Flag, Options, count, with_keywords


@dataclass(frozen=True, kw_only=True)
class Sample(Options):
    size: Annotated[int | None, Flag("A size.", "N", count(9))] = None
    skip: Annotated[str | list[str], Flag("Repeatable.", "NAME", repeated=sorted)] = ()


@with_keywords(Sample)
def read(path, options):
    return path, options


def test_one_declaration_gives_a_keyword_and_its_check():
    assert str(inspect.signature(read)) == (
        "(path, *, size: int | None = None, skip: str | list[str] = ())"
    )
    assert read("a", size=2) == read(size=2, path="a") == ("a", Sample(size=2))
    with pytest.raises(fg.InputError, match="`size=` must be a whole number from 1 to 9, got 10"):
        read("a", size=10)


@pytest.mark.parametrize(("arguments", "named"), [((), {}), (("a", 2), {}), (("a",), {"sise": 2})])
def test_a_wrong_call_names_the_function(arguments, named):
    with pytest.raises(TypeError, match=r"^read\(\) "):
        read(*arguments, **named)


def test_one_declaration_gives_a_flag():
    flags = Flags(Sample, "Sample", prefix="my_")
    assert [parameter.name for parameter in flags.parameters()] == ["my_size", "my_skip"]
    assert flags.options({"my_skip": ["b", "a"], "size": 3}) == Sample(skip=["a", "b"])


@pytest.mark.parametrize(("reader", "prefix"), [(fg.read_fleet, ""), (fg.read_demand, "series_")])
def test_every_keyword_of_a_reader_is_a_flag(reader, prefix):
    flags = {parameter.name for parameter in get_command(app).commands["compare"].params}
    _, *keywords = inspect.signature(reader).parameters
    assert keywords and {prefix + keyword for keyword in keywords} <= flags


def test_a_wrong_option_is_refused_before_the_file_is_read():
    with pytest.raises(fg.InputError, match=r"^`decimal=` must be point or comma"):
        fg.read_fleet("absent.csv", decimal="dot")
