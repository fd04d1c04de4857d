"""Runs the benchmarks, each in a process of its own, and rewrites their sections of docs/benchmarks.md.

    python -m tests.benchmarks [NAME...]

With STATION_BENCH_QUICK=1 they run in a short form, and the page is left alone.
"""

import os
import platform
import re
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from station.cli import use_one_blas_thread
from tests.benchmarks.figure import section

HERE = Path(__file__).parent
PAGE = HERE.parent.parent / "docs" / "benchmarks.md"
INTRODUCTION = """# Benchmarks

`make bench` measures everything on this page and rewrites it; `make bench ONLY=assess` does one section. Speeds are
compared within one run, because absolute times vary between machines and runs. NumPy has one thread, as in the
`station` command, and so have the yardsticks.

Measured on {system}, {cores} {machine} cores, Python {python}.
"""


def write_section(name, text):
    parts = re.split(r"^## (\w+)\n", PAGE.read_text(encoding="utf-8") if PAGE.exists() else "", flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True)) | {name: text}
    introduction = INTRODUCTION.format(
        system=platform.system(), cores=os.cpu_count(), machine=platform.machine(), python=platform.python_version()
    )
    body = "".join(f"\n## {title}\n\n{sections[title].strip()}\n" for title in sorted(sections))
    PAGE.write_text(introduction + body, encoding="utf-8")


def main(names):
    known = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    if unknown := set(names) - set(known):
        return f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}"
    use_one_blas_thread()
    failed = []
    for name in names or known:
        try:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                text = pool.submit(section, name).result()
        except Exception:
            traceback.print_exc()
            failed.append(name)
            continue
        print(f"## {name}\n\n{text}\n", flush=True)
        if not os.environ.get("STATION_BENCH_QUICK"):
            write_section(name, text)
    return f"failed to run: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
