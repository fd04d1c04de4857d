import os
import shutil

import pytest


def require(*programs):
    """Skip where a system package is missing, except in CI, which must run every test."""
    if missing := [program for program in programs if not shutil.which(program)]:
        lacking(", ".join(missing))


def lacking(what):
    reason = f"{what} not installed; run scripts/install-system-packages.sh"
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(reason)
    pytest.skip(reason)
