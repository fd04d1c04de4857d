"""Opening the plot window, as a process that can neither hold up nor end the recording."""

import os
import subprocess
import sys
import threading
from collections import deque
from pathlib import Path


class PlotLauncher:
    """``failures`` gets the reason whenever a window could not open, or crashed."""

    def __init__(self, store_path: Path, session_id: int) -> None:
        self.failures: deque[str] = deque()
        self._command = [sys.executable, "-P", "-m", "station", "plot", str(session_id), "--db", str(store_path)]
        self._watcher: threading.Thread | None = None

    def open(self) -> str:
        """Gives what to tell the observer."""
        if self._watcher and self._watcher.is_alive():
            return "The plot window is open already."
        if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
            return "There is no display here, so the plot window cannot open."
        self._watcher = threading.Thread(target=self._run, name="plot window", daemon=True)
        self._watcher.start()
        return "Opening the plot window. Come back to this one to press keys."

    def _run(self) -> None:
        quiet = subprocess.DEVNULL
        try:
            ended = subprocess.run(self._command, stdin=quiet, stdout=quiet, stderr=subprocess.PIPE, check=False)
        except OSError as error:
            self.failures.append(f"The plot could not start: {error}")
            return
        if ended.returncode:
            said = ended.stderr.decode("utf-8", "replace").strip().splitlines()
            self.failures.append(f"No plot: {said[-1].removeprefix('station: ') if said else 'its window crashed.'}")
