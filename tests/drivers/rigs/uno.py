"""Builds the firmware and the simavr harness, and runs one on the other."""

import shutil
import subprocess
import threading
from pathlib import Path

import drivers
from tests.drivers.rigs.system import lacking, require
from tests.support import wait_until

SKETCH = Path(drivers.__file__).parent / "firmware" / "station_imu" / "station_imu.ino"
HARDWARE = Path("/usr/share/arduino/hardware")
BUILDER = Path("/usr/share/arduino-builder")


def build(folder):
    """The command that starts the board, but for the name of its chip."""
    require("arduino-builder", "avr-gcc", "cc", "pkg-config")
    simavr = subprocess.run(["pkg-config", "--cflags", "--libs", "simavr"], capture_output=True, text=True)
    if simavr.returncode or not (HARDWARE / "arduino" / "avr").is_dir():
        lacking("libsimavr-dev or arduino-core-avr")
    _run(
        *("arduino-builder", "-compile", "-fqbn", "arduino:avr:uno", "-build-path", folder),
        *("-hardware", HARDWARE, "-hardware", BUILDER, "-tools", Path(shutil.which("avr-gcc")).parent),
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__", SKETCH),
    )
    _run("cc", "-O2", "-o", folder / "uno", Path(__file__).with_suffix(".c"), *simavr.stdout.split(), "-lm", "-lutil")
    return [folder / "uno", folder / f"{SKETCH.name}.elf"]


def _run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


class Uno:
    def __init__(self, command, chip):
        self._process = subprocess.Popen([*command, chip], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.said = []
        self._reader = threading.Thread(target=self._listen)
        self._reader.start()
        self.port = wait_until(lambda: [line[5:] for line in self.said if line.startswith("port ")])[0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.stdin.close()
        self._process.wait(30)
        self._reader.join()
        self._process.stdout.close()

    def reset(self):
        self._process.stdin.write(b"r")

    def toggle_chip(self):
        self._process.stdin.write(b"d")

    def _listen(self):
        for line in self._process.stdout:
            self.said.append(line.decode().strip())
