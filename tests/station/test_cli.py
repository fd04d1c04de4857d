import subprocess
import sys

import pytest

from station.cli import COMMANDS, default_store
from station.console import clock_text, printable
from tests.support import station

HELP_OF_ALL = """
import contextlib, io, sys
from station.cli import COMMANDS, main
for words in [[], *([name] for name in COMMANDS)]:
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
        main([*words, "--help"])
print(*{name.split(".")[0] for name in sys.modules})
"""


def test_help_imports_nothing_heavy():
    loaded = set(subprocess.check_output([sys.executable, "-c", HELP_OF_ALL], text=True).split())
    assert "argparse" in loaded
    assert not loaded & {"scipy", "sqlalchemy", "PySide6", "pyqtgraph", "sklearn", "pandas", "pyarrow", "textual"}


def test_the_recorder_imports_no_analysis_library():
    code = "import sys, station.recording, station.tui.record; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "textual" in loaded
    assert not loaded & {"scipy", "PySide6", "pyqtgraph", "sklearn", "pandas", "pyarrow"}


@pytest.mark.parametrize("words", [[], *([name] for name in COMMANDS)])
def test_help_names_the_store(words):
    result = station(*words, "--help")
    assert result.returncode == 0
    assert "--db" in result.stdout
    assert str(default_store()) in result.stdout


def test_the_option_comes_before_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("STATION_DB", str(tmp_path / "from-environment.db"))
    assert "from-environment.db" in station("show", 1).stderr
    assert "from-option.db" in station("show", 1, "--db", tmp_path / "from-option.db").stderr
    assert "from-option.db" in station("--db", tmp_path / "from-option.db", "show", 1).stderr


def test_listing_creates_no_store(tmp_path):
    result = station("sessions", "--json", "--db", tmp_path / "none.db")
    assert (result.returncode, result.stdout, list(tmp_path.iterdir())) == (0, "[]\n", [])


@pytest.mark.parametrize("session", ["7", "-1", "9" * 30, "seven"])
def test_an_unknown_session_is_bad_input(bench, session):
    result = station("show", session, "--db", bench.db)
    assert (result.returncode, result.stdout) == (2, "")
    assert session in result.stderr


def test_text_for_the_terminal():
    assert printable("é\x1b[2J\u202e\n") == "é\\x1b[2J\\u202e\\n"
    assert [clock_text(seconds) for seconds in (0, 59.9, 3725, -61)] == ["0:00:00", "0:00:59", "1:02:05", "-0:01:01"]
