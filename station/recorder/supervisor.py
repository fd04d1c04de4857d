"""Keeping the live assessment's process alive, from a recorder that it can neither stall nor crash."""

import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

# Counted in checks, not by the clock, so that waking from sleep does not look like a hang.
_PATIENCE_S = 20.0
_STARTUP_PATIENCE_S = 45.0
_LONGEST_PAUSE_S = 30.0


def assessor_command(store_path: Path, session_id: int) -> list[str]:
    # -P keeps a folder named `analysis` in the working directory from shadowing ours.
    return [sys.executable, "-P", "-m", "station.recorder.assessor", str(store_path), str(session_id)]


class Supervisor:
    """Runs a process that prints an empty line while it is well, and any other line to say why it is not."""

    def __init__(self, command: Sequence[str]) -> None:
        self._command = command
        self._process: subprocess.Popen[bytes] | None = None
        self._allowance_s = 0.0
        self._pause_s = 0.5
        self._last_words = ""
        self.problem = ""

    def check(self, elapsed_s: float) -> None:
        """Call at intervals. Starts the process, and replaces one that has died or fallen silent."""
        self._allowance_s -= elapsed_s
        if self._process is None:
            if self._allowance_s <= 0:
                self._start()
        elif self._process.poll() is not None or self._allowance_s <= 0:
            cause = self._last_words or ("it hung" if self._process.poll() is None else "it died")
            self.stop()
            self._pause(cause)

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            assert process.stdin
            with suppress(OSError):
                process.stdin.close()

    def _pause(self, cause: str) -> None:
        self.problem = f"the live assessment stopped ({cause}) and is being restarted. Recording is not affected."
        self._allowance_s, self._pause_s = self._pause_s, min(2 * self._pause_s, _LONGEST_PAUSE_S)

    def _start(self) -> None:
        self._allowance_s, self._last_words = _STARTUP_PATIENCE_S, ""
        try:
            self._process = process = subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        except OSError as error:
            self._pause(str(error))
        else:
            threading.Thread(target=self._listen, args=(process, process.stdout), daemon=True).start()

    def _listen(self, process: subprocess.Popen[bytes], output: IO[bytes]) -> None:
        with output:
            for beats, line in enumerate(output):
                if process is not self._process:
                    return
                if line.strip():
                    self._last_words = line.decode(errors="replace").strip()
                    continue
                self._allowance_s, self.problem = _PATIENCE_S, ""
                if beats == 100:
                    self._pause_s = 0.5
