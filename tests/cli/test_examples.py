import json

import pytest

import exactuary as ex
from exactuary import examples
from exactuary.cli import cli


@pytest.mark.parametrize("name", examples.names())
def test_an_example_is_listed_and_opens_from_its_printed_copy(run, name):
    assert f"\n{name} " in run("examples").stdout
    run("examples", name, "-o", "copy.toml")
    law = ex.load("copy.toml")
    assert law == ex.load(f"example:{name}")
    assert law == ex.from_dict(json.loads(run("examples", name, "--format", "json").stdout))


@pytest.mark.parametrize("command", cli.list_commands(None))
def test_help_shows_an_example(run, command):
    assert f"  exactuary {command}" in run(command, "--help").stdout
