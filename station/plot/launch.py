"""Starting Qt, which ends the whole process when it finds no display unless it is stopped first."""

import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from station.console import say
from station.errors import InputError, StationError
from station.store import Store

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_NEEDS_DISPLAY = sys.platform not in ("win32", "darwin")
_X11_PACKAGES = "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxkbcommon-x11-0"
_INSTEAD = "Run it on a desktop, or write a picture with `station plot --out FILE.png`."


def show_window(store: Store, session_id: int) -> None:
    """Returns when the window is closed."""
    if _NEEDS_DISPLAY and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise StationError(f"there is no display to open the plot on. {_INSTEAD}")
    application = start_qt()
    from station.plot.content import Content
    from station.plot.window import PlotWindow

    window = PlotWindow(Content(store, session_id))
    window.resize(application.primaryScreen().availableSize() * 0.9)
    window.start()
    signal.signal(signal.SIGINT, lambda *_: application.quit())
    application.exec()


def write_picture(store: Store, session_id: int, path: Path) -> None:
    """The whole session as a PNG. It needs no display."""
    if path.suffix.lower() != ".png":
        raise InputError(f"the picture is a PNG, so its name must end in .png; got {path}.")
    application = start_qt("offscreen" if _NEEDS_DISPLAY else None)
    from station.plot.content import Content
    from station.plot.window import PlotWindow

    window = PlotWindow(Content(store, session_id))
    window.as_picture()
    application.processEvents()
    window.frame()
    application.processEvents()
    saved = window.grab().save(str(path), "PNG")
    window.close()
    if not saved:
        raise InputError(f"cannot write {path}. Check that its folder exists and is writable, and the free disk space.")


def _why_no_window(warning: str) -> str:
    """From Qt's first warning, which names the cursor library whichever of its X11 libraries is missing."""
    if "xcb-cursor" in warning:
        return f"the plot needs Qt's X11 libraries. On Debian or Ubuntu: sudo apt install {_X11_PACKAGES}"
    return f"there is no display that the plot can use ({warning}). {_INSTEAD}"


def start_qt(platform: str | None = None) -> "QApplication":
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise StationError(f"Qt cannot be loaded: {error}. Install the system package that holds it.") from error
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    warnings: list[str] = []

    def on_message(kind: QtMsgType, _: object, text: str) -> None:
        warnings.append(text.strip().rstrip("."))
        if kind == QtMsgType.QtFatalMsg:
            say(f"station: {_why_no_window(warnings[0])}")
            os._exit(1)

    qInstallMessageHandler(on_message)
    application = QApplication(["station", *(["-platform", platform] if platform else [])])
    # The platform without a screen remarks on every window's size limits.
    qInstallMessageHandler(lambda _, __, text: None if "propagateSizeHints" in text else say(text))
    return application
