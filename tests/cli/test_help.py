import pytest
from typer.main import get_command
from typer.testing import CliRunner

import finitegame as fg
from finitegame.cli.main import app
from finitegame.markets.rules import RULES

ROOT = get_command(app)
COMMANDS = ["", *ROOT.commands, *(f"model {name}" for name in ROOT.commands["model"].commands)]


def shown(*arguments):
    done = CliRunner().invoke(app, arguments, env={"COLUMNS": "200"})
    assert done.exit_code == 0
    return done.output


@pytest.mark.parametrize("command", COMMANDS)
def test_an_option_names_its_value_and_never_a_python_type(command):
    text = shown(*command.split(), "--help")
    types = ("<bool>", "<int>", "<float>", "<str>", "<path>", "<list")
    assert "--help" in text and [name for name in types if name in text] == []


@pytest.mark.parametrize("command", ["solve", "export", "best-reply"])
def test_the_help_names_every_rule(command):
    text = shown(command, "--help")
    assert [rule.name for rule in RULES if rule.name not in text] == []


def test_the_command_and_the_package_have_one_version():
    assert shown("--version") == f"finitegame {fg.__version__}\n"
