"""`sim` and `replay`: boards that the product emulates itself, in the wire format of its own firmware."""

import random
from abc import abstractmethod
from pathlib import Path

from drivers.boards.adxl import Adxl
from drivers.emulators.adxl import AdxlBoard, FileBoard
from drivers.emulators.feeds import FileFeed, PatientFeed
from drivers.emulators.player import Faults, Player
from drivers.emulators.sensor_file import read_sensor_file
from drivers.options import Options, whole_number

_DRIFT_PPM = 50


class Playback(Adxl):
    _answer_s = 60.0  # the board is a thread of this process: it may be slow, but it is there

    @abstractmethod
    def player(self, site: str, address: str) -> Player: ...

    def _read_rate(self, options: Options) -> int:
        return whole_number(options, "rate", 100, 1, 2000)


class Sim(Playback):
    option_names = ("seed", "speed", "rate")

    def __init__(self, options: Options) -> None:
        self._seed = whole_number(options, "seed", 0, 0, 2**32 - 1)
        super().__init__(options)

    def player(self, site: str, address: str) -> Player:
        drift_ppm = random.Random(f"{self._seed} {site}").uniform(-_DRIFT_PPM, _DRIFT_PPM)
        return Player(AdxlBoard(samples_per_frame=200), PatientFeed(site, self._seed), Faults(drift_ppm=drift_ppm))


class Replay(Playback):
    option_names = ("speed",)

    def player(self, site: str, address: str) -> Player:
        feed = FileFeed(*read_sensor_file(Path(address).expanduser(), site))
        return Player(FileBoard(feed.rate_hz, feed.channels), feed)
