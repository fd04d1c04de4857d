"""Bytes to samples: board codecs, the serial and Bluetooth links that carry them, and emulators of the boards.

`SensorSpec` describes a sensor and `Sensor` reads it, reporting events. A new board family subclasses `SerialCodec` or
`BleCodec`; docs/boards.md shows how.
"""

from drivers.codec import BleCodec, Listen, Read, Report, Restart, Script, Send, SerialCodec, Wait
from drivers.errors import SensorError
from drivers.events import Battery, BoardInfo, Connected, Disconnected, Ended, Event, Notice, Samples
from drivers.sensor import Sensor
from drivers.spec import SensorSpec

__all__ = [
    "Battery",
    "BleCodec",
    "BoardInfo",
    "Connected",
    "Disconnected",
    "Ended",
    "Event",
    "Listen",
    "Notice",
    "Read",
    "Report",
    "Restart",
    "Samples",
    "Script",
    "Send",
    "Sensor",
    "SensorError",
    "SensorSpec",
    "SerialCodec",
    "Wait",
]
