"""Helpers for every test package."""

import contextlib
import io
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from station.cli import main

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("STATION_SHARED", ROOT.parent / "shared"))
STATION = [sys.executable, "-m", "station"]


def shared(relative):
    """A path among the reference recordings and captures; skips the test where they are absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"reference material {relative} is absent; set STATION_SHARED to its folder")
    return path


def station(*words):
    """Run a command in this process, which spares the imports. Gives returncode, stdout and stderr."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
    return subprocess.CompletedProcess(words, code, out.getvalue(), err.getvalue())


def wait_until(condition, timeout_s=60.0):
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result
