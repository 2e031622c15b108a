"""What programs may rely on. Later versions may add to samples/public-1.json's names, but never take one away."""

import importlib
import inspect
import json
import os
import subprocess
import sys
from pathlib import Path

import click
import pytest

import rngbattery
from rngbattery._cli import cli

RELEASED = json.loads((Path(__file__).with_name("samples") / "public-1.json").read_text())
MODULES = ["rngbattery", *(f"rngbattery.{name}" for name in ("kernels", "sampling", "simulation", "testing"))]


def parameters(thing):
    is_ours = getattr(thing, "__module__", "").startswith("rngbattery") and (
        inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception))
    )
    return list(inspect.signature(thing).parameters) if is_ours else []


def present():
    modules = {name: importlib.import_module(name) for name in MODULES}
    commands = {name: cli.get_command(None, name) for name in cli.list_commands(None)}
    return {
        "python": {f"{path}.{name}": parameters(getattr(m, name)) for path, m in modules.items() for name in m.__all__},
        "flags": {
            name: [flag for option in command.params if isinstance(option, click.Option) for flag in option.opts]
            for name, command in commands.items()
        },
        "installed": {
            kind: rngbattery.names(kind) for kind in ("generators", "tests", "batteries", "samplers", "models")
        },
    }


@pytest.mark.parametrize("section", RELEASED)
def test_nothing_released_has_gone(section):
    now = present()[section]
    for name, parts in RELEASED[section].items():
        assert set(parts) <= set(now[name]), name


def test_the_docs_list_every_public_name():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
    names = (path.rpartition(".")[2] for path in present()["python"] if path not in MODULES)
    assert [name for name in names if f"`{name}`" not in page] == ["__version__"]


def test_help_imports_nothing_heavy():
    script = "import sys; from rngbattery._cli import exit_code; exit_code(['--help']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "simulate" in words
    assert not {"numpy", "numba", "scipy", "pandas", "matplotlib"} & set(words)


def test_a_shell_completes_a_generator():
    asked = {"_RNGBATTERY_COMPLETE": "bash_complete", "COMP_WORDS": "rngbattery run --gen xosh", "COMP_CWORD": "3"}
    done = subprocess.run([sys.executable, "-m", "rngbattery"], env=os.environ | asked, capture_output=True, text=True)
    assert done.stdout.split() == ["plain,xoshiro256starstar"]
