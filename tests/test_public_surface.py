"""What programs may rely on. No released line goes; `python -m tests.test_public_surface` prints the list."""

import argparse
import inspect
from importlib import import_module
from pathlib import Path

from analysis import METHODS
from station.cli import COMMANDS, command_module

PACKAGES = [
    "station",
    "drivers",
    "protocols",
    "analysis",
    *(f"analysis.{name}" for name in METHODS if name != "station"),
]


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...) for p in parameters]
    return str(inspect.Signature([p for p in bare if p.name != "self"])).replace("Ellipsis", "...")


def describe(name, thing):
    if inspect.isfunction(thing):
        yield name + arguments(thing)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        yield name + arguments(thing)
        for member, value in inspect.getmembers(thing):
            if member.startswith("_") or hasattr(tuple, member):
                continue
            if inspect.isroutine(value):
                yield f"{name}.{member}{arguments(value)}"
            elif isinstance(value, property):
                yield f"{name}.{member}"
    else:
        yield name


def surface():
    for command in COMMANDS:
        command_module(command).add_arguments(parser := argparse.ArgumentParser(add_help=False))
        yield f"station {command}"
        for action in parser._actions:
            yield f"station {command} {' '.join(action.option_strings) or action.metavar or action.dest}"
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            yield from describe(f"{package.__name__}.{name}", getattr(package, name))


def test_the_public_surface_is_the_listed_one():
    assert list(surface()) == Path(__file__).with_name("public-surface.txt").read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    print(*surface(), sep="\n")
