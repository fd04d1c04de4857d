"""Reading screens: one in this process, or that of a real process on a pseudo-terminal (POSIX only)."""

import codecs
import os
import re
import select
import subprocess
import time

from tests.support import ROOT

_ESCAPES = re.compile(r"\x1b\[[0-9;?<>$]*[A-Za-z]")


def text_of(app):
    """What is visible, so cut at the screen's edge."""
    return "\n".join(app.canvas.render_line(y).text.rstrip() for y in range(app.size.height))


class Terminal:
    def __init__(self, command, *, columns=80, rows=24):
        import fcntl
        import termios

        self._master, slave = os.openpty()
        termios.tcsetwinsize(slave, (rows, columns))
        environment = {**os.environ, "TERM": "xterm-256color", "COLUMNS": str(columns), "LINES": str(rows)}
        self.process = subprocess.Popen(
            [str(word) for word in command],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=ROOT,
            env=environment | {"PYTHONUTF8": "1"},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(slave)
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        self._output = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        try:
            self.process.wait(60)
        finally:
            self.process.kill()

    def close(self):
        """As when the window is closed."""
        if self._master is not None:
            os.close(self._master)
            self._master = None

    def send(self, keys):
        """Forgets the output so far."""
        self._output = ""
        os.write(self._master, keys.encode())

    def drain(self, seconds):
        deadline = time.monotonic() + seconds
        while (left_s := deadline - time.monotonic()) > 0:
            self._read(left_s)

    def expect(self, pattern, timeout_s=90):
        deadline = time.monotonic() + timeout_s
        while not (found := re.search(pattern, text := _ESCAPES.sub("", self._output))):
            alive = self._read(0.5)
            assert alive, f"the process ended without showing {pattern!r}:\n{text[-3000:]}"
            assert time.monotonic() < deadline, f"{pattern!r} never showed:\n{text[-3000:]}"
        return found

    def _read(self, timeout_s):
        if select.select([self._master], [], [], timeout_s)[0]:
            try:
                self._output += self._decode(os.read(self._master, 65536))
            except OSError:
                return False
        return True
