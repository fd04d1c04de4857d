"""Recompute every figure of the validation page: ``python -m tests.validation [--data DIR]``."""

import argparse
import subprocess
import sys
from functools import partial
from pathlib import Path

from tests.support import ROOT, SHARED
from tests.validation import page, peers, studies
from tests.validation.data import load
from tests.validation.stats import table

PAGE = ROOT / "docs" / "validation.md"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.validation", description=__doc__)
    parser.add_argument("--data", type=Path, default=SHARED / "data", help="a folder with one folder per data set")
    data_dir = parser.parse_args().data
    if absent := [name for name in page.CREDITS if not load(data_dir, name)]:
        parser.error(f"{data_dir} has no recording folders under {', '.join(absent)}. Name the folder with --data.")
    parts = [page.INTRODUCTION]
    for title, (text, checks) in page.SECTIONS.items():
        print(title, file=sys.stderr)
        results = [result for check in checks for result in check(partial(load, data_dir))]
        parts.append(f"## {title}\n\n{text}\n{page.results_table(results)}")
    print("Peers", file=sys.stderr)
    parts.append(_peers(data_dir))
    print("Studies", file=sys.stderr)
    parts += [studies.section(data_dir), page.credits_section(data_dir)]
    PAGE.write_text("\n".join(parts), encoding="utf-8")
    print(f"wrote {PAGE}")


def _peers(data_dir):
    try:
        figures = peers.figures(data_dir)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"warning: the peers could not be run: {error}", file=sys.stderr)
        return f"{page.PEERS}\nThey could not be installed or run when this page was made.\n"
    rows = [[figure.peer, f"`{figure.data_set}`", figure.what, f"{figure.value:.3f}"] for figure in figures]
    return f"{page.PEERS}\n{table(['peer', 'data', 'figure', 'value'], rows)}"


if __name__ == "__main__":
    main()
