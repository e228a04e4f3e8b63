"""`.ci/check-lowest` runs this on the oldest Typer that is allowed."""

import pytest
import typer

from ai_economist_lab.cli import build_app


def paths(command, path=()):
    yield path
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from paths(command.get_command(None, name), (*path, name))


@pytest.mark.parametrize("path", list(paths(typer.main.get_command(build_app()))), ids=" ".join)
def test_every_command_has_its_help(cli, path):
    result = cli(*path, "--help")
    assert (result.code, "Usage" in result.out) == (0, True)
