from dataclasses import dataclass
from importlib import import_module


@dataclass(frozen=True)
class Figure:
    """One row of the benchmark page. ``met`` is computed from the measurement."""

    what: str
    measured: str
    target: str
    met: bool


def section(name):
    """Run one benchmark, and give its method and figures as Markdown."""
    module = import_module(f"tests.benchmarks.bench_{name}")
    rows = [f"| {f.what} | {f.measured} | {f.target} | {'yes' if f.met else '**no**'} |" for f in module.measure()]
    return "\n".join([module.__doc__.strip(), "", "| figure | measured | target | met |", "|---|---|---|---|", *rows])
